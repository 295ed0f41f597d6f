<entity-mappings>
  <persistence-unit-metadata>
    <persistence-unit-defaults>
      <delimited-identifiers/>
      <entity-listeners><entity-listener class="com.example.Audit"/></entity-listeners>
    </persistence-unit-defaults>
  </persistence-unit-metadata>
  <named-query name="well">
    <query>select new map(d.isOK as isOK, d.callName callName) from Dog d</query>
  </named-query>
  <named-query name="sorted">
    <query>select d.isOK as isOK from Dog d where isOK = true order by isOK</query>
  </named-query>
  <entity class="Dog">
    <post-load method-name="wake"/>
    <attributes>
      <id name="id"><target>long</target></id>
      <basic name="callName"><target>java.lang.String</target></basic>
      <basic name="isOK"><target>boolean</target></basic>
      <many-to-one name="mother" target-entity="Dog"/>
    </attributes>
  </entity>
</entity-mappings>

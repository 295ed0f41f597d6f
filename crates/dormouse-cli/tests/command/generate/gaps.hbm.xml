<hibernate-mapping package="com.example" auto-import="false">
  <class name="Shelf" table="shelf">
    <comment>```
    # panic!()
    1. &lt;b&gt;&#x202e;</comment>
    <cache usage="read-write"/>
    <id name="id" type="long"><generator class="com.example.Ids"/></id>
    <property name="width"/>
    <property name="colour" type="string" shade="dark"/>
    <many-to-one name="maker" class="Maker"/>
    <list name="books">
      <key column="home"/><list-index column="place"/><one-to-many class="Book"/>
    </list>
  </class>
  <class name="Book" table="book">
    <id name="id" type="long"/>
    <discriminator column="sort"/>
    <many-to-one name="homeShelf" column="stands_on" insert="false" update="false"/>
    <property name="title" type="string"/>
    <property name="heading" column="title" type="string"/>
  </class>
  <query name="makers">from Maker</query>
</hibernate-mapping>

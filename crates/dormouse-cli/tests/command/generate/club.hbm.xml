<hibernate-mapping package="com.example.club">
  <class name="Member" table="members" dynamic-update="true">
    <comment>Someone who pays. See [rules] and `fees`.</comment>
    <id name="id" type="long">
      <generator class="sequence"><param name="sequence">member_ids</param></generator>
    </id>
    <natural-id><property name="cardNumber" column="card_no" type="string" length="12"/></natural-id>
    <version name="version" type="int"/>
    <property name="type" type="string" index="members_by_type"/>
    <property name="paidUp" column="paid_up" type="yes_no" not-null="true"/>
    <property name="shout" type="string" formula="upper(card_no)"/>
    <property name="story" type="text" lazy="true"/>
    <component name="home" class="Address">
      <property name="town" column="home_town" type="string" length="40"/>
      <property name="postCode" column="home_code" type="string" length="8"/>
    </component>
    <component name="work" class="Address">
      <property name="town" column="work_town" type="string" length="40"/>
      <property name="postCode" column="work_code" type="string" length="10"/>
    </component>
    <set name="nickNames" table="nick_names">
      <key column="member_id" foreign-key="nick_name_of" on-delete="cascade"/>
      <element column="nick_name" type="string" not-null="true"/>
    </set>
    <map name="bestTimes" table="best_times" lazy="false">
      <key column="member_id"/>
      <map-key column="course" type="string" length="20"/>
      <element column="seconds" type="big_decimal" precision="6" scale="1" not-null="true"/>
    </map>
    <set name="bookedSessions" table="bookings" inverse="true">
      <key column="member_id"/>
      <many-to-many class="Session" column="session_id"/>
    </set>
    <bag name="ledSessions" inverse="true">
      <key column="coach_id"/>
      <one-to-many class="Lesson"/>
    </bag>
    <bag name="notes" inverse="true">
      <key column="author_id"/>
      <one-to-many class="Remark"/>
    </bag>
  </class>

  <class name="Session" table="sessions" abstract="true">
    <id name="id" type="long"/>
    <discriminator column="sort" type="character"/>
    <property name="heldOn" column="held_on" type="date" not-null="true" unique-key="one_a_day"/>
    <property name="court" type="short" not-null="true" unique-key="one_a_day"/>
    <list name="bookedMembers" table="bookings" cascade="save-update,merge">
      <key column="session_id"/>
      <list-index column="place" base="1"/>
      <many-to-many class="Member" column="member_id"/>
    </list>
    <subclass name="Lesson" discriminator-value="L">
      <many-to-one name="leadCoach" class="Member" column="coach_id"/>
    </subclass>
    <subclass name="Path" discriminator-value="P"/>
  </class>

  <class name="Remark" table="remarks">
    <composite-id name="key" class="RemarkKey">
      <key-property name="authorId" column="author_id" type="long"/>
      <key-property name="self" column="serial" type="int"/>
    </composite-id>
    <any name="about" id-type="long" meta-type="string" cascade="persist">
      <meta-value value="M" class="Member"/>
      <meta-value value="S" class="Session"/>
      <column name="about_sort" length="1"/>
      <column name="about_id"/>
    </any>
    <sql-delete>delete from remarks where author_id = ? and serial = ?</sql-delete>
  </class>

  <query name="coached" read-only="true" timeout="30">
    select l.heldOn from com.example.club.Lesson l
    where l.leadCoach.home.postCode = :postCode and 'heldOn' &lt;&gt; l.leadCoach.cardNumber
  </query>
  <sql-query name="cards">
    <return alias="m" class="Member"/>
    select {m.*}, m.card_no as {m.cardNumber} from members m
  </sql-query>
  <database-object>
    <create>create view paid as select id from members where paid_up = 'Y'</create>
    <drop>drop view if exists paid</drop>
  </database-object>
</hibernate-mapping>

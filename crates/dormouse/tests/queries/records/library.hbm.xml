<?xml version="1.0"?>
<hibernate-mapping>
    <class entity-name="Author" table="author">
        <id name="id" type="long"/>
        <natural-id mutable="true">
            <property name="name" type="string" not-null="true"/>
        </natural-id>
        <version name="version" type="integer"/>
        <property name="born" type="date"/>
        <property name="fans" type="integer"/>
        <property name="story" type="string" lazy="true"/>
        <component name="home" class="Address">
            <property name="city" column="home_city" type="string"/>
            <many-to-one name="landlord" entity-name="Author" column="landlord_id"/>
        </component>
        <component name="office" class="Address">
            <property name="city" column="office_city" type="string"/>
        </component>
        <set name="books" inverse="true" cascade="all-delete-orphan" order-by="title">
            <key column="author_id"/>
            <one-to-many entity-name="Book"/>
        </set>
        <list name="favourites" table="favourite">
            <key column="author_id"/>
            <list-index column="place"/>
            <many-to-many entity-name="Book" column="book_id"/>
        </list>
        <set name="aliases" table="author_alias">
            <key column="author_id"/>
            <element column="spelling" type="string" not-null="true"/>
        </set>
        <map name="phones" table="phone">
            <key column="author_id"/>
            <map-key column="label" type="string"/>
            <element column="digits" type="string" not-null="true"/>
        </map>
        <list name="prizes" table="prize">
            <key column="author_id"/>
            <list-index column="place"/>
            <composite-element class="Prize">
                <property name="title" type="string" not-null="true"/>
                <property name="won" type="integer"/>
            </composite-element>
        </list>
    </class>

    <class entity-name="Book" table="book" discriminator-value="B">
        <id name="id" type="long">
            <generator class="identity"/>
        </id>
        <discriminator column="kind" type="string"/>
        <property name="title" type="string" not-null="true"/>
        <many-to-one name="author" entity-name="Author" column="author_id"/>
        <subclass entity-name="Translation" discriminator-value="T">
            <property name="tongue" type="string"/>
            <many-to-one name="translator" entity-name="Author" column="translator_id"/>
        </subclass>
    </class>

    <class entity-name="Shelf" table="shelf">
        <composite-id>
            <key-property name="room" type="string"/>
            <key-property name="tier" type="integer"/>
        </composite-id>
        <any name="display" id-type="long" meta-type="string">
            <meta-value value="A" class="Author"/>
            <meta-value value="B" class="Book"/>
            <column name="display_kind"/>
            <column name="display_id"/>
        </any>
        <map name="spots">
            <key>
                <column name="shelf_room"/>
                <column name="shelf_tier"/>
            </key>
            <map-key column="spot" type="string"/>
            <one-to-many entity-name="Book"/>
        </map>
    </class>
</hibernate-mapping>

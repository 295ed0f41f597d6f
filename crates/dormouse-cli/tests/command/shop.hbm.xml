<?xml version="1.0"?>
<hibernate-mapping package="shop">
  <class name="Seller" table="seller">
    <id name="id" type="long"/>
    <property name="name" type="string"/>
    <component name="home" class="Address">
      <property name="street" type="string"/>
      <property name="city" type="string"/>
    </component>
    <set name="items" inverse="true">
      <key column="seller"/>
      <one-to-many class="Item"/>
    </set>
  </class>
  <class name="Item" table="item" discriminator-value="I">
    <id name="id" type="long"/>
    <discriminator column="kind" type="string"/>
    <property name="title" type="string"/>
    <property name="price" type="big_decimal" precision="24" scale="2"/>
    <property name="listed" type="timestamp"/>
    <many-to-one name="seller" class="Seller"/>
    <set name="tags" table="tag">
      <key column="item"/>
      <element column="tag" type="string"/>
    </set>
    <subclass name="Book" discriminator-value="B">
      <property name="pages" type="integer"/>
    </subclass>
  </class>
</hibernate-mapping>

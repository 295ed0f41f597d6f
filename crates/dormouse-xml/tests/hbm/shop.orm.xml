<?xml version="1.0" encoding="UTF-8"?>
<entity-mappings xmlns="https://jakarta.ee/xml/ns/persistence/orm" version="3.1">
  <description>A shop whose classes have no structs.</description>
  <persistence-unit-metadata>
    <persistence-unit-defaults>
      <entity-listeners>
        <entity-listener class="Audit"><pre-persist method-name="stamp"/></entity-listener>
      </entity-listeners>
    </persistence-unit-defaults>
  </persistence-unit-metadata>
  <package>com.example.shop</package>
  <access>FIELD</access>

  <sequence-generator name="ids" sequence-name="shop_ids" initial-value="100" allocation-size="10"/>

  <mapped-superclass class="Stored">
    <attributes>
      <id name="id"><generated-value strategy="SEQUENCE" generator="ids"/></id>
      <version name="version"/>
    </attributes>
  </mapped-superclass>

  <entity class="Customer" cacheable="true">
    <table name="customer">
      <unique-constraint name="one_name"><column-name>NAME</column-name></unique-constraint>
      <index name="by_birth" column-list="bornOn DESC, name"/>
    </table>
    <secondary-table name="biography"><primary-key-join-column name="customer_id"/></secondary-table>
    <named-entity-graph name="orders">
      <named-attribute-node name="orders" subgraph="lines"/>
      <subgraph name="lines"><named-attribute-node name="lines"/></subgraph>
    </named-entity-graph>
    <post-load method-name="loaded"/>
    <attributes>
      <basic name="name" optional="false"><column length="40"/></basic>
      <basic name="bornOn"><temporal>DATE</temporal></basic>
      <basic name="story"><column table="BIOGRAPHY" length="200"/></basic>
      <one-to-many name="orders" mapped-by="buyer">
        <order-by>total DESC</order-by>
        <cascade><cascade-all/></cascade>
      </one-to-many>
      <one-to-one name="profile" mapped-by="customer"/>
      <many-to-many name="products" target-entity="Product"/>
      <element-collection name="nicknames" target-class="java.lang.String"><order-column/></element-collection>
      <element-collection name="phones">
        <map-key-column name="label"/>
        <column name="phone" length="20"/>
        <collection-table name="phone"><join-column name="owner_id"/></collection-table>
      </element-collection>
      <embedded name="homeAddress">
        <attribute-override name="city"><column name="home_city" length="30"/></attribute-override>
      </embedded>
      <transient name="age"/>
    </attributes>
  </entity>

  <entity class="Profile">
    <table name="profile"/>
    <attributes>
      <id name="id"/>
      <one-to-one name="customer" maps-id=""/>
    </attributes>
  </entity>

  <entity class="Order" name="Purchase">
    <table name="purchase"/>
    <attributes>
      <basic name="total"><column precision="8" scale="2"/></basic>
      <basic name="state"><enumerated>STRING</enumerated></basic>
      <many-to-one name="buyer" fetch="LAZY"><join-column nullable="false"/></many-to-one>
      <one-to-many name="lines" orphan-removal="true">
        <order-column name="nth"/>
        <join-column name="purchase_id"/>
        <cascade><cascade-persist/></cascade>
      </one-to-many>
      <one-to-many name="payments"><cascade><cascade-persist/></cascade></one-to-many>
    </attributes>
  </entity>

  <entity class="Line">
    <table name="line"/>
    <attributes>
      <many-to-one name="product"><join-column name="sku" referenced-column-name="SKU"/></many-to-one>
    </attributes>
  </entity>

  <entity class="Product">
    <table name="product"/>
    <attributes>
      <id name="id">
        <generated-value strategy="TABLE" generator="rows"/>
        <table-generator name="rows" table="counters" initial-value="6"/>
      </id>
      <basic name="sku"><column length="8" unique="true" nullable="false"/></basic>
      <many-to-many name="fans" mapped-by="products"><map-key name="name"/></many-to-many>
    </attributes>
  </entity>

  <entity class="Payment">
    <table name="payment"/>
    <inheritance strategy="JOINED"/>
  </entity>

  <entity class="CardPayment">
    <table name="card"/>
    <primary-key-join-column name="payment_id"/>
    <attributes><basic name="digits"><column column-definition="integer"/></basic></attributes>
  </entity>

  <embeddable class="Address">
    <attributes>
      <basic name="street"><column length="60"/></basic>
      <basic name="city"/>
    </attributes>
  </embeddable>
</entity-mappings>

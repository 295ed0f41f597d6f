// The classes of the auction mapping, which reaches their fields directly.
package com.example.auction;

import java.io.Serializable;
import java.math.BigDecimal;
import java.sql.Date;
import java.sql.Timestamp;
import java.util.*;

abstract class Row implements Serializable { Long id; }

class PersonName { String firstName, lastName; }
class GeoPoint { Double latitude, longitude; }
class Address { String street, city, country; GeoPoint location; }
class Residence { String city, country; Date movedOut; }
class Photo { String fileName; Integer width, height; }

class User extends Row {
    Integer version, reputation;
    String username, locale;
    PersonName name;
    Address homeAddress, billingAddress;
    Boolean active, newsletter;
    Date bornOn;
    Timestamp registeredAt;
    User referrer;
    Profile profile;
    Set<String> emails = new HashSet<>();
    Map<String, String> phones = new HashMap<>();
    Set<Residence> residences = new HashSet<>();
    Set<Item> items = new HashSet<>(), watchedItems = new HashSet<>();
    Collection<Bid> bids = new ArrayList<>();
    Set<Payment> payments = new HashSet<>();
    Set<Notice> notices = new HashSet<>();
}

class Profile extends Row { User user; String bio, website; Boolean verified; }

class Category extends Row {
    String name;
    Category parent;
    Set<Category> children = new HashSet<>();
    Set<Item> items = new HashSet<>();
    Map<String, String> labels = new HashMap<>();
}

abstract class Item extends Row {
    Integer version, quantity;
    String title, description;
    BigDecimal price, lotValue, highestBid;
    Double weight;
    Boolean featured;
    Date listedOn;
    User seller, buyer;
    Shipment shipment;
    Set<Category> categories = new HashSet<>();
    Set<User> watchers = new HashSet<>();
    Set<String> tags = new HashSet<>();
    List<Photo> photos = new ArrayList<>();
    Map<String, String> attributes = new HashMap<>();
    List<Question> questions = new ArrayList<>();
    Collection<Bid> bids = new ArrayList<>();
    Set<Feedback> feedback = new HashSet<>();
}

class AuctionItem extends Item { BigDecimal reservePrice; Timestamp endsAt; }
class DutchAuctionItem extends AuctionItem { BigDecimal priceStep; }
class FixedPriceItem extends Item { Boolean acceptsOffers; }

class Question extends Row { String body, answer; User asker; }
class Bid extends Row { BigDecimal amount; Timestamp placedAt; Boolean automatic; Item item; User bidder; }

class Payment extends Row { BigDecimal amount; Date paidOn; Boolean settled; User payer; Item item; }
class CardPayment extends Payment { String brand; Integer instalments; }
class GiftCardPayment extends CardPayment { BigDecimal balance; User donor; }
class BankTransfer extends Payment { String bank; BigDecimal fee; }

abstract class Notice extends Row { Timestamp sentAt; Boolean seen; User recipient; }
class OutbidNotice extends Notice { BigDecimal newAmount; Item item; }
class MessageNotice extends Notice { String subject; User sender; }
class WarningNotice extends MessageNotice { Integer severity; }

class FeedbackId implements Serializable { Item item; User author; }
class Feedback { FeedbackId id; Integer score; String remark; }
class Dispute extends Row { String reason; Boolean resolved; Feedback feedback; }

class Shipment extends Row {
    String carrier;
    BigDecimal cost;
    Date shippedOn, deliveredOn;
    Address destination;
    Item item;
    Set<Scan> scans = new HashSet<>();
}

class ScanId implements Serializable { Shipment shipment; Integer seq; }
class Scan { ScanId id; String status; Timestamp scannedAt; }

class Showcase extends Row {
    String name;
    User curator;
    List<Item> lots = new ArrayList<>();
    Map<String, Item> slots = new HashMap<>();
    Map<Item, Integer> discounts = new HashMap<>();
    List<Integer> dailyVisits = new ArrayList<>();
}

class ArchivedItem extends Row { Integer version; String title; BigDecimal price; User seller; }

insert into app_user (id, version, username, active, registered_at)
values (2, 0, 'otto', false, '2021-03-04 05:06:07');
insert into app_user (id, version, username, first_name, last_name, home_street, home_city,
    home_country, home_latitude, home_longitude, billing_city, active, born_on, registered_at,
    reputation, referrer_id)
values (1, 4, 'ida', 'Ida', 'Sæther', 'Kaigata 2', 'Bodø', 'NO', 67.28, 14.4, 'Narvik', true,
    '1968-02-29', '2022-12-31 23:59:59', -3, 2);
insert into user_settings (user_id, locale, newsletter) values (1, 'nb_NO', true);
insert into user_email (user_id, email) values (1, 'ida@example.org'), (1, 'post@example.org');
insert into user_phone (user_id, label, phone) values (1, 'boat', '555 01'), (1, 'shed', '555 02');
insert into user_residence (user_id, city, country, moved_out) values (1, 'Umeå', 'SE', '1999-06-01');
insert into profile (user_id, bio, website, verified) values (1, 'Mends nets', null, true);

insert into category (id, name, parent_id) values (2, 'Household', null), (1, 'Copper', 2);
insert into category_label (category_id, lang, label) values (1, 'nb', 'Kobber'), (1, 'fr', 'Cuivre');

insert into item (id, kind, version, title, description, price, quantity, weight, featured,
    listed_on, seller_id, buyer_id, reserve_price, ends_at, price_step, accepts_offers)
values
    (1, 'AUCTION', 2, 'Kettle', 'Dented', '19.99', 3, 1.25, true, '2023-01-02', 1, 2, '25.00',
        '2023-01-09 18:00:00', null, null),
    (2, 'DUTCH', 0, 'Oars', null, '80.00', 2, null, false, '2023-01-03', 1, null, null, null,
        '2.50', null),
    (3, 'FIXED', 1, 'Buoy', '', '0.10', 7, 0.5, false, '2023-01-04', 2, null, null, null, null, true);
insert into item_category (item_id, category_id) values (1, 1), (1, 2), (2, 2);
insert into item_tag (item_id, tag) values (1, 'old'), (1, 'shiny'), (3, 'old');
insert into item_photo (item_id, idx, file_name, width, height)
values (1, 1, 'lid.png', 320, 200), (1, 0, 'spout.png', 640, 480);
insert into item_attribute (item_id, attr_name, attr_value) values (2, 'wood', 'spruce');
insert into watch (user_id, item_id) values (2, 1), (2, 2), (1, 3);
insert into question (id, item_id, idx, asker_id, body, answer)
values (1, 1, 1, 2, 'Does it whistle', 'Loudly'), (2, 1, 0, null, 'Does it leak', null);
insert into bid (id, item_id, bidder_id, amount, placed_at, automatic)
values (1, 1, 2, '21.00', '2023-01-05 08:00:00', false), (2, 1, 2, '100.10', '2023-01-06 09:30:00', true);

insert into payment (id, amount, paid_on, settled, payer_id, item_id)
values (1, '5.00', null, false, 2, null), (2, '40.00', '2023-01-10', true, 2, 1),
    (3, '30.10', '2023-01-11', true, 2, 1), (4, '25.00', '2023-01-12', false, 2, 1);
insert into card_payment (payment_id, brand, instalments) values (2, 'Puffin', 3), (3, 'Gull', null);
insert into gift_card_payment (payment_id, balance, donor_id) values (3, '9.90', 1);
insert into bank_transfer (payment_id, bank, fee) values (4, 'Harbour Savings', '0.35');

insert into outbid_notice (id, recipient_id, sent_at, seen, item_id, new_amount)
values (1, 1, '2023-01-06 09:30:01', true, 1, '100.10');
insert into message_notice (id, recipient_id, sent_at, seen, sender_id, subject)
values (2, 1, '2023-01-07 10:00:00', false, 2, 'Postage');
insert into warning_notice (id, recipient_id, sent_at, seen, sender_id, subject, severity)
values (3, 1, '2023-01-20 11:00:00', false, null, 'Late parcel', 2);

insert into feedback (item_id, author_id, score, remark) values (1, 2, 2, 'It leaks'), (1, 1, 5, null);
insert into dispute (id, item_id, author_id, reason, resolved)
values (1, 1, 2, 'It does not', false), (2, null, null, 'Withdrawn', null);
insert into shipment (id, item_id, carrier, cost, shipped_on, delivered_on, to_city, to_latitude)
values (1, 1, 'Ferry', '7.45', '2023-01-21', null, 'Kiel', 54.32);
insert into shipment_scan (shipment_id, seq, status, scanned_at)
values (1, 1, 'aboard', '2023-01-21 07:00:00'), (1, 2, 'ashore', '2023-01-23 16:45:00');

insert into showcase (id, name, curator_id) values (1, 'Quayside', 1);
insert into showcase_lot (showcase_id, idx, item_id) values (1, 0, 3), (1, 1, 1), (1, 2, 3);
insert into showcase_slot (showcase_id, slot, item_id) values (1, 'door', 2), (1, 'window', 1);
insert into showcase_discount (showcase_id, item_id, percent_off) values (1, 3, 15);
insert into showcase_visits (showcase_id, idx, visits) values (1, 0, 12), (1, 1, 0), (1, 2, 12);
insert into archived_item (id, version, title, price, seller_id) values (1, 7, 'Anchor', null, 2);

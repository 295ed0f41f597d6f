//! Literals and parameters.

use super::expressions;

#[test]
fn number_has_the_type_of_its_form_and_suffix() {
    expressions(
        "7 => 7
        010 => 10
        1_000 => 1000
        2147483648 => 2147483648 Int64
        -2147483648 => -2147483648
        - 9223372036854775808 => -9223372036854775808 Int64
        7L => 7 Int64
        7.5 => 7.5 Float64
        .5 => 0.5 Float64
        7. => 7 Float64
        7e2 => 700 Float64
        -5E-1 => -0.5 Float64
        7d => 7 Float64
        1.7e+5F => 170000 Float32
        0.1f => 0.10000000149011612 Float32
        -12.50BD => -12.50 Decimal
        0bd => 0 Decimal
        1e3bd => 1000 Decimal
        99999999999999999999bi => 99999999999999999999 Int128
        0xFF => 255
        0x1fL => 31 Int64
        0x1e+2 => Add(30, 2)
        0b101 => 5",
    );
}

#[test]
fn bad_number_is_rejected() {
    expressions(
        r#"1x => "1x" is not a number @1x
        1e => "1e" is not a number @1e
        1.5L => "1.5L" is not a number @1.5L
        1.5BI => "1.5BI" is not a number @1.5BI
        1_ => "1_" is not a number @1_
        0x => "0x" is not a number @0x
        1e999 => "1e999" is out of range @1e999
        1e39F => "1e39F" is out of range @1e39F
        1e40BD => "1e40BD" is out of range @1e40BD
        9223372036854775808 => "9223372036854775808" is out of range for 64 bits; the suffix BI makes a big integer @9223372036854775808"#,
    );
}

#[test]
fn only_java_strings_have_escapes() {
    expressions(
        r#"'' => ''
        'it''s' => 'it\'s'
        '''' => '\''
        'a\n\' => 'a\\n\\'
        '? :x /* é' => '? :x /* é'
        "a\n\t\"\\" => 'a\n\t\"\\'
        "\u00e9\ud83d\ude00\101" => 'é😀A'
        "100\%" => '100\\%'
        j'a\'b' => 'a\'b'
        'abc => this string is never closed @'abc
        'a'' => this string is never closed @'a''
        "a\" => this string is never closed @"a\"
        "\ud83d" => ""\ud83d"" has a \u escape that is not a character @"\ud83d"
        "\u+123" => ""\u+123"" has a \u escape that is not a character @"\u+123""#,
    );
}

#[test]
fn booleans_null_and_bytes_are_literals() {
    expressions(
        r#"(TRUE, False, NULL) => Tuple(true, false, null)
        X'C0de' => [c0, de] Bytes
        x'' => [] Bytes
        {0xC0, 0XDE} => [c0, de] Bytes
        X'C0D' => "X'C0D'" is not pairs of hexadecimal digits @X'C0D'
        {0xC0, 0x100} => expected a byte such as 0xFF, found "0x100" @0x100"#,
    );
}

#[test]
fn dates_and_times_have_many_spellings() {
    expressions(
        "{d '2030-01-31'} => 2030-01-31 Date
        {d 2030-01-31} => 2030-01-31 Date
        {2030-1-5} => 2030-01-05 Date
        DATE 2030-01-31 => 2030-01-31 Date
        local date 2030-01-31 => 2030-01-31 Date
        date '2032-02-29' => 2032-02-29 Date
        {t '23:59:01'} => 23:59:01 Time
        {9:30} => 09:30:00 Time
        time 09:30:01.5 => 09:30:01.5 Time
        {ts '2030-01-31 10:00:00'} => 2030-01-31T10:00:00 DateTime
        {ts '2030-01-31 10:00:00.123456789'} => 2030-01-31T10:00:00.123456789 DateTime
        {2030-01-31T10:00} => 2030-01-31T10:00:00 DateTime
        local datetime 2030-01-31 10:00 => 2030-01-31T10:00:00 DateTime
        datetime 2030-01-31 10:00:00 +01:30 => 2030-01-31T08:30:00Z Timestamp
        offset datetime 2030-01-31 10:00-00:30 => 2030-01-31T10:30:00Z Timestamp
        zoned datetime 2030-01-31 10:00 UTC => 2030-01-31T10:00:00Z Timestamp
        {2030-01-31 10:00 +2} => 2030-01-31T08:00:00Z Timestamp
        {ts '2030-01-31T10:00:00Z'} => 2030-01-31T10:00:00Z Timestamp
        date 2030-01-31-1 day => Subtract(2030-01-31 Date, Day(1))
        datetime 2030-01-31 10:00 +1 day => Add(2030-01-31T10:00:00 DateTime, Day(1))
        2030-01-31 => Subtract(Subtract(2030, 1), 31)
        date - time => Subtract(date, time)",
    );
}

#[test]
fn impossible_date_is_rejected() {
    expressions(
        r#"{d '2030-02-29'} => "'2030-02-29'" is not a possible date @'2030-02-29'
        date 0000-01-01 => "0000-01-01" is not a possible date @0000-01-01
        date 2030-257-01 => "2030-257-01" is not a possible date @2030-257-01
        time 24:00 => "24:00" is not a possible time @24:00
        {2030-01-31 1:00+1:60} => "2030-01-31 1:00+1:60" is not a possible instant @2030-01-31 1:00+1:60
        {d '10:00:00'} => expected a date such as 2030-01-31, found "'10:00:00'" @'10:00:00'
        date 2030-01 => expected a date such as 2030-01-31, found "2030" @2030
        {x} => expected a date or a time, found "x" @x
        {d '2030-01-31' => expected "}", found the end of the query @
        datetime 2030-01-31 10:00 Europe/Oslo => a named time zone, other than UTC, is not supported @Europe"#,
    );
}

#[test]
fn parameters_keep_to_one_style() {
    expressions(
        r#"(:a, :from, :a, :Ünï) => Tuple(:a, :from, :a, :Ünï)
        (?2, ?1, ?2) => Tuple(?2, ?1, ?2)
        (?, '?', ?, trim(? from ?)) => Tuple(?1, '?', ?2, trim(#both, ?4, ?3))
        :a = ? => a query cannot mix parameters like ":name" and "?" @?
        ?1 = :a => a query cannot mix parameters like "?1" and ":name" @:a
        ? = ?2 => a query cannot mix parameters like "?" and "?1" @?2
        ?0 => parameters are numbered from 1 to 4294967295 @?0
        ?4294967296 => parameters are numbered from 1 to 4294967295 @?4294967296
        :1 => expected a parameter's name, found "1" @1"#,
    );
}

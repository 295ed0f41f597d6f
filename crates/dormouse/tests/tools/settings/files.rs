//! `hibernate.properties`, `hibernate.cfg.xml` and `persistence.xml`.

use super::fixtures::*;

#[test]
fn the_stronger_source_wins_whatever_the_order_of_calls() -> Result {
    let project = Project::new();
    let properties = project.file("hibernate.properties", "a=p\nb=p\nhibernate.c=p\nd=p");
    let cfg = project.cfg(
        "other.xml",
        "<property name='hibernate.b'>x</property><property name='c'>x</property>
        <property name='connection.username'>x</property>",
    );
    let unit = project.units(&[(
        "shop",
        "<properties><property name='c' value='u'/><property name='d' value='u'/>
        <property name='jakarta.persistence.jdbc.user' value='u'/></properties>",
    )]);
    for files in [[&properties, &cfg, &unit], [&unit, &cfg, &properties]] {
        let builder = Builder::default().setting("hibernate.d", "code");
        let settings = files.into_iter().fold(builder, Builder::settings_file).settings()?;
        let found =
            ["a", "b", "hibernate.c", "d", "connection.username"].map(|it| settings.get(it));
        assert_eq!(found, ["p", "x", "u", "code", "u"].map(Some));
    }
    Ok(())
}

#[tokio::test]
async fn a_method_beats_a_key_even_with_its_default_value() -> Result {
    let file = Project::new();
    let path = file.file("a.properties", "connection.url=jdbc:h2:${nowhere}\ndialect=H2");
    let keys =
        |builder: Builder| builder.settings_file(&path).setting("default_batch_fetch_size", 1);
    for builder in [keys(memory().load_batch_size(1000)), keys(memory()).load_batch_size(1000)] {
        let mut s = stocked(builder).await?.session();
        for shelf in Shelf::query().all(&mut s).await? {
            shelf.jars(&mut s).await?;
        }
        assert_eq!(s.statistics().statements, 2);
    }
    Ok(())
}

#[test]
fn properties_are_read_as_java_reads_them_however_they_are_saved() -> Result {
    let text = "# no \\\n! a comment\n  a = caf\u{e9}\nb:1\\\n     2\\\\\nc \\u00e9\\t\\uD83D\\uDE00\\=\n\
                d\\ \\:e==f#g\n\nempty\nlast=\\\n  #kept\\";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms: [Vec<u8>; 5] = [
        text.into(),
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|it| u8::try_from(it).unwrap()).collect(),
        utf16(&format!("\u{feff}{text}")),
    ];
    let project = Project::new();
    for form in forms {
        let settings = Database::configure(project.file("a.properties", form)).settings()?;
        let found = ["a", "b", "c", "d :e", "empty", "last"].map(|key| settings.get(key));
        assert_eq!(found, ["café", "12\\", "é\t😀=", "=f#g", "", "#kept"].map(Some));
        assert_eq!(settings.warnings().len(), 6);
    }
    let broken = Database::configure(project.file("b.properties", "\npath=C:\\users"));
    assert_fails(broken.settings(), ErrorKind::Configuration, &["b.properties:2", "backslash"]);
    let missing = Database::configure("missing.properties").settings();
    assert_fails(missing, ErrorKind::Configuration, &["missing.properties: cannot be read"]);
    Ok(())
}

#[tokio::test]
async fn a_cfg_xml_gives_settings_mappings_caches_and_listeners() -> Result {
    let project = Project::new();
    project.file("resources/com/shop/Lid.hbm.xml", hbm("Lid"));
    project.file("java/com/shop/Tin.hbm.xml", hbm("Tin"));
    let tub = project.file("elsewhere/tub.xml", hbm("Tub"));
    let body = format!(
        "<property name='connection.url'>\n  jdbc:sqlite::memory:\n</property>
        <mapping resource='com/shop/Lid.hbm.xml'/><mapping resource='/com/shop/Tin.hbm.xml'/>
        <mapping file='{}'/><mapping class='com.shop.Shelf'/><mapping class='com.shop.Lost'/>
        <class-cache class='com.shop.Lid' usage='read-only' region='lids' include='non-lazy'/>
        <collection-cache collection='com.shop.Shelf.jars' usage='read-write'/>
        <event type='load'><listener class='a.A'/></event><listener type='load' class='a.B'/>",
        tub.display()
    );
    let path = project.cfg("resources/conf/shop.cfg.xml", &body);
    let db = Database::configure(path).entity::<Shelf>().connect().await?;
    assert_eq!(entities(&db), ["Jar", "Lid", "Shelf", "Tin", "Tub"]);
    let kept = ["classcache.com.shop.Lid", "collectioncache.com.shop.Shelf.jars", "event.load"];
    assert_eq!(
        kept.map(|key| db.settings().get(&format!("ejb.{key}"))),
        ["read-only,lids,non-lazy", "read-write", "a.A,a.B"].map(Some)
    );
    assert_eq!(db.settings().warnings().len(), 3);
    assert!(warnings(&db).contains("names `a.B`, which is not run"));
    assert!(warnings(&db).contains("shop.cfg.xml:6: `com.shop.Lost` is no entity"));

    let faulty = [
        ("<propety name='a'/>", "`<propety name=\"a\">` is unknown"),
        ("<property name='connection.password'>a&hunter2;</property>", "`&amp;`"),
        ("<mapping resource='Gone.hbm.xml'/>", "`Gone.hbm.xml` is not found"),
        ("<class-cache class='A' usage='often'/>", "`read-only`"),
    ];
    for (body, words) in faulty {
        let settings = Database::configure(project.cfg("bad.xml", body)).settings();
        let error = assert_fails(settings, ErrorKind::Configuration, &["bad.xml:2", words]);
        assert!(!error.to_string().contains("hunter2"));
    }
    Ok(())
}

#[tokio::test]
async fn a_persistence_unit_is_chosen_by_name_and_maps_what_it_lists_or_holds() -> Result {
    let project = Project::new();
    project.file("com/shop/Lid.hbm.xml", hbm("Lid"));
    project.file("META-INF/tins.xml", hbm("Tin"));
    let tub = project.file("with space/tub.xml", hbm("Tub")).display().to_string();
    let listed = format!(
        "<mapping-file>META-INF/tins.xml</mapping-file>
        <mapping-file>file://{}</mapping-file><exclude-unlisted-classes/>",
        tub.replace(' ', "%20")
    );
    let path = project.units(&[("listed", &listed), ("all", "<class>a.Shelf</class>")]);
    let unit = |name: &str| memory().persistence_unit(name).settings_file(&path);

    assert_eq!(entities(&unit("listed").connect().await?), ["Tin", "Tub"]);
    let all = unit("all").entity::<Shelf>().connect().await?;
    assert_eq!((entities(&all), &*warnings(&all)), (vec!["Jar", "Lid", "Shelf"], ""));
    let undetected = unit("all").setting("archive.autodetection", "class").connect().await?;
    assert_eq!(entities(&undetected), [""; 0]);

    let refused = |builder: Builder, words| {
        assert_fails(builder.settings(), ErrorKind::Configuration, &[words]);
    };
    refused(unit("shop"), "has no unit `shop`, but only `listed`, `all`");
    refused(Database::configure(&path), "name the one to use");
    refused(memory().persistence_unit("all"), "needs a `persistence.xml`");
    Ok(())
}

#[tokio::test]
async fn a_unit_pulls_in_a_cfg_xml_and_says_how_to_cache() -> Result {
    let project = Project::new();
    project.file("Lid.xml", hbm("Lid"));
    project.cfg(
        "hibernate.cfg.xml",
        "<property name='connection.url'>jdbc:sqlite:</property><mapping resource='Lid.xml'/>
        <class-cache class='Lid' usage='read-only'/>",
    );
    let path = project.units(&[(
        "shop",
        "<properties><property name='hibernate.ejb.cfgfile' value='/hibernate.cfg.xml'/>
        <property name='hibernate.ejb.classcache.Lid' value='read-write, lids'/></properties>",
    )]);
    let db = Database::configure(&path).connect().await?;
    assert_eq!(entities(&db), ["Lid"]);
    assert_eq!(db.settings().get("ejb.classcache.Lid"), Some("read-write, lids"));

    let wrong = Database::configure(&path).setting("ejb.collectioncache.Lid.tags", "lids");
    assert_fails(wrong.settings(), ErrorKind::Configuration, &["`ejb.collectioncache.Lid.tags`"]);
    Ok(())
}

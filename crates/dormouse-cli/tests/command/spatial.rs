//! Geometries, through each of the commands.

use std::fs;

use dormouse_testkit::{Scratch, on_each_database};
use tempfile::TempDir;

use crate::support::{Ran, dormouse, run};

on_each_database!([Sqlite, Postgres, MariaDb] => geometries_are_migrated_queried_and_generated);

const MAPPING: &str = r#"<hibernate-mapping><class entity-name="Place" table="place">
    <id name="id" type="long"/>
    <property name="shape" type="jts_geometry" not-null="true" index="place_shape"/>
</class></hibernate-mapping>"#;

async fn geometries_are_migrated_queried_and_generated(scratch: &Scratch) {
    let home = TempDir::new().unwrap();
    fs::write(home.path().join("place.hbm.xml"), MAPPING).unwrap();
    let succeed = |words: &str, more: &[&str]| -> Ran {
        let mut command = dormouse(&Vec::from_iter(words.split(' ')));
        command.args(more).env("DATABASE_URL", scratch.spatial_url()).current_dir(home.path());
        let ran = run(command, b"");
        assert_eq!(ran.status, Some(0), "{ran:#?}");
        ran
    };

    succeed("migrate new places --mapping place.hbm.xml", &[]);
    succeed("migrate up", &[]);
    succeed("migrate check --mapping place.hbm.xml", &[]);

    let statements = [
        "insert into Place (id, shape) values (1, :shape)",
        "select p.shape from Place p where p.shape = :shape",
    ];
    succeed(r#"query --format json --param shape="SRID=4326;POINT(1\t2)""#, &statements)
        .succeeds_with(&[
            r#"{"affected":1}"#,
            r#"{"columns":["p.shape"],"rows":[["SRID=4326;POINT(1 2)"]]}"#,
        ]);

    succeed("generate --out entities", &[]);
    let code = fs::read_to_string(home.path().join("entities/place.rs")).unwrap();
    let field = "#[orm(index = \"place_shape\")]\n    pub shape: Geometry,";
    assert!(code.contains("use dormouse::types::Geometry;") && code.contains(field), "{code}");
    assert_eq!(fs::read_dir(home.path().join("entities")).unwrap().count(), 2);
}

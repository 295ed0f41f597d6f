//! What `generate` keeps of the listeners in a mapping file.

use std::fs;

use tempfile::TempDir;

use crate::support::{dormouse, run};

#[test]
fn an_entity_keeps_its_listeners_and_exclusions() {
    let home = TempDir::new().unwrap();
    let (file, out) = (home.path().join("zoo.orm.xml"), home.path().join("zoo"));
    let mapping = "<entity-mappings>
      <entity class='Animal'>
        <inheritance strategy='SINGLE_TABLE'/>
        <exclude-default-listeners/>
        <entity-listeners><entity-listener class='com.zoo.Keeper'/></entity-listeners>
        <attributes><id name='id'><target>long</target></id></attributes>
      </entity>
      <entity class='Owl'><extends>Animal</extends><exclude-superclass-listeners/></entity>
    </entity-mappings>";
    fs::write(&file, mapping).unwrap();
    let [file, folder] = [&file, &out].map(|it| it.to_str().unwrap());
    let ran = run(dormouse(&["generate", "--mapping", file, "--out", folder]), b"");
    assert_eq!(ran.status, Some(0), "{ran:#?}");
    let code = fs::read_to_string(out.join("animal.rs")).unwrap();
    assert!(code.contains(r#"listener = "com.zoo.Keeper""#), "{code}");
    assert!(code.contains("exclude_default_listeners"), "{code}");
    assert!(ran.err.contains("`com.zoo.Keeper`, whose Java code is not generated"), "{ran:#?}");
    assert!(ran.err.contains("excludes listeners"), "{ran:#?}");
}

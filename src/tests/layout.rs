//! The table of folders in `docs/design.md` is true: each imports only from those below it.
#![cfg(not(target_family = "wasm"))]

use std::{fs, path::Path};

/// The text of every file at `path` or under it.
fn sources(path: &Path) -> Vec<String> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![fs::read_to_string(path.with_extension("rs")).unwrap()],
    }
}

#[test]
fn no_folder_imports_from_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let design = fs::read_to_string(root.join("docs/design.md")).unwrap();
    let rows = design.split("| Under `src` |").nth(1).unwrap().lines().skip(2);
    let cells = rows.map_while(|row| row.strip_prefix('|')?.split('|').next());
    let folders: Vec<_> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    assert!(folders.len() > 15);
    // The program comes first, and is a crate of its own.
    for (index, folder) in folders.iter().enumerate().skip(1) {
        for text in sources(&root.join("src").join(folder)) {
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for path in code.flat_map(|line| line.split("crate::").skip(1)) {
                let name = path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
                let is_hook = name == "instruments" || name.starts_with(char::is_uppercase);
                assert!(is_hook || folders[index..].contains(&name), "{folder} imports {name}");
            }
        }
    }
}

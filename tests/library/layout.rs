//! The imports keep to the table in `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::project;

fn files_in(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        vec![path.to_owned()]
    } else {
        fs::read_dir(path).unwrap().flat_map(|entry| files_in(&entry.unwrap().path())).collect()
    }
}

#[test]
fn a_row_imports_only_from_the_rows_below_it() {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows = page.lines().filter(|line| line.starts_with("| `src/") && !line.starts_with("| `src/bin"));
    let places = |row: &str| {
        row.split('|')
            .nth(1)
            .unwrap()
            .split('`')
            .filter(|place| place.starts_with("src/"))
            .map(project)
            .collect::<Vec<_>>()
    };
    let rows: Vec<_> = rows.map(places).collect();
    assert_eq!(rows.concat().len(), fs::read_dir(project("src")).unwrap().count() - ["lib.rs", "bin", "cli"].len());

    for (n, row) in rows.iter().enumerate() {
        for (place, file) in row.iter().flat_map(|place| files_in(place).into_iter().map(move |file| (place, file))) {
            let text = fs::read_to_string(&file).unwrap();
            for import in text
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"))
                .flat_map(|line| line.split("crate::").skip(1))
            {
                let module = import.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                let mut allowed = rows[n + 1..].iter().flatten().chain([place]);
                assert!(
                    allowed.any(|lower| lower.file_stem().unwrap() == module),
                    "{} imports {module}",
                    file.display()
                );
            }
        }
    }
}

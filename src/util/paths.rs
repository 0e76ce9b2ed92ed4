//! Relations between paths, by their names alone.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// `path` as it is written in the folder `from`, such as `../common/versions`.
pub fn relative(from: &Path, path: &Path) -> Option<PathBuf> {
    from.ancestors().enumerate().find_map(|(up, folder)| {
        Some(Path::new(&"../".repeat(up)).join(path.strip_prefix(folder).ok()?))
    })
}

/// Whether either is the other, or lies in it.
pub fn overlap(a: &Path, b: &Path) -> bool {
    a.starts_with(b) || b.starts_with(a)
}

/// Whether one of `paths` is `place`, or lies in it.
pub fn any_in(paths: &BTreeSet<PathBuf>, place: &Path) -> bool {
    let next = paths.range(place.to_owned()..).next();
    next.is_some_and(|path| path.starts_with(place))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relative_path_climbs_no_further_than_it_must() {
        for (from, path, expected) in [
            ("/a/b", "/a/b/c", "c"),
            ("/a/b", "/a/bc", "../bc"),
            ("a/b", "", "../../"),
            ("a", "a", ""),
        ] {
            let found = relative(Path::new(from), Path::new(path)).unwrap();
            assert_eq!(found.to_str(), Some(expected));
        }
    }

    #[test]
    fn a_longer_name_does_not_lie_in_a_folder() {
        let paths = BTreeSet::from(["a-b", "a/c", "de"].map(PathBuf::from));
        assert!(any_in(&paths, Path::new("a")));
        assert!(!any_in(&paths, Path::new("d")));
    }
}

#![no_main]

use std::path::{Component, Path};

use mif::cache::path::{CachePath, escape, unescape};

libfuzzer_sys::fuzz_target!(|text: &str| {
    assert_eq!(unescape(&escape(text)).as_deref(), Some(text));
    for path in [CachePath::new(text), CachePath::of_url(text)]
        .into_iter()
        .flatten()
    {
        let renamed = path.with_user(Some("bob@corp.example"));
        for derived in [path.with_user(None), renamed, path.prefix(3), path] {
            let file = derived.in_cache(Path::new("cache"));
            assert!(file.starts_with("cache"));
            assert!(
                file.components()
                    .all(|part| matches!(part, Component::Normal(_)))
            );
            if let Ok(address) = derived.address() {
                assert!(address.as_str().bytes().all(|byte| byte.is_ascii_graphic()));
            }
        }
    }
});

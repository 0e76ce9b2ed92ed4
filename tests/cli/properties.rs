//! Seeded property tests. `MIF_FUZZ_ROUNDS` makes them a fuzzer.

use fastrand::Rng;
use mif::cache::listing::{Listing, Metadata, Snapshot};
use mif::cache::path::{CachePath, escape, unescape};
use mif::cache::pom::Pom;
use mif::lock::bundles::{Bundles, Part, Single, Split};
use mif::lock::read::{Form, parse};
use mif::lock::write::to_text;
use mif::lock::{Content, Entry, Lock, LockedTool, Repository};
use mif::recipe::{Platform, Target};
use mif::util::hash::Hash;

use crate::FORMAT_1;

const PIECES: [&str; 24] = [
    "${", "$${", "}", "\"", "''", "\\", " ", "é", "ā", "中", "😀", "+", "%", "%2B", "%40", "@",
    "a", "if", "1", ".", "#", "[", "<", "&",
];

fn rounds() -> impl Iterator<Item = Rng> {
    let rounds = std::env::var("MIF_FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    (0..rounds).map(Rng::with_seed)
}

fn word(rng: &mut Rng) -> String {
    (0..rng.usize(1..5))
        .map(|_| rng.choice(PIECES).unwrap())
        .collect()
}

fn text(rng: &mut Rng) -> String {
    word(rng)
        + rng
            .choice(["", "\n", "\r\n", "\t", "/", "\n<<<<<<< x"])
            .unwrap()
        + &word(rng)
}

fn texts(rng: &mut Rng) -> Vec<String> {
    (0..rng.usize(0..3)).map(|_| text(rng)).collect()
}

fn snapshot(rng: &mut Rng) -> Snapshot {
    let mut one_of = |words: [&str; 3]| rng.choice(words).unwrap().to_owned();
    Snapshot {
        classifier: one_of(["", "*", "sources"]),
        extension: one_of(["", "*", "tar.gz"]),
        value: one_of(["", "1-SNAPSHOT", "1+2-20240101.101010-3"]),
    }
}

fn random_lock(rng: &mut Rng) -> Lock {
    let mut lock = Lock::default();
    let header = &mut lock.header;
    header.tool = rng.bool().then(|| LockedTool {
        name: text(rng),
        version: text(rng),
        launcher: None,
    });
    header.recipe.commands = (0..rng.usize(0..3))
        .map(|_| [vec![text(rng)], texts(rng)].concat())
        .collect();
    header.repositories = texts(rng);
    let recipe = &mut header.recipe;
    (recipe.tasks, recipe.watch, recipe.include) = (texts(rng), texts(rng), texts(rng));
    recipe.targets = texts(rng).into_iter().map(Target).collect();
    recipe.platforms = Platform::ALL.into_iter().filter(|_| rng.bool()).collect();
    recipe.build_tool = texts(rng).pop().filter(|name| !name.is_empty());
    recipe.keep_going = rng.bool();
    header.inputs = texts(rng)
        .into_iter()
        .map(|name| (name.clone(), Hash::of(name)))
        .collect();
    for host in 0..rng.usize(0..3) {
        let root =
            CachePath::of_url(&format!("https://h{host}.example:81/r{}", word(rng))).unwrap();
        let repository = Repository::at(root).unwrap();
        for _ in 0..rng.usize(1..6) {
            let relative: Vec<String> = (0..rng.usize(1..4))
                .map(|_| escape(&(word(rng) + "z")))
                .collect();
            let path = repository.cache_dir.join(&relative.join("/")).unwrap();
            let content = match rng.u8(0..8) {
                0 => Content::Listing(Listing::Directory(vec!["1.0/".into(); rng.usize(0..3)])),
                1 => Content::Listing(Listing::Maven(Metadata {
                    versions: vec!["1+2".into()],
                    snapshots: (0..rng.usize(0..3)).map(|_| snapshot(rng)).collect(),
                    ..Metadata::default()
                })),
                _ => Content::Download {
                    url: path.address().unwrap(),
                    hash: Hash::of(path.as_str()),
                },
            };
            lock.files.insert(
                path,
                Entry {
                    repository: repository.clone(),
                    content,
                },
            );
        }
    }
    let launcher = rng.choice(Vec::from_iter(
        lock.downloads().map(|file| file.path.clone()),
    ));
    if let Some(tool) = &mut lock.header.tool {
        tool.launcher = launcher;
    }
    let part = |rng: &mut Rng| Part {
        hash: Hash::of(word(rng)),
        seal: word(rng),
        files: vec![word(rng).replace(' ', ""); rng.usize(1..3)],
    };
    lock.header.bundles = match rng.usize(..4) {
        0 => Bundles::Unrecorded,
        1 => Bundles::Off,
        2 => Bundles::Single(Single {
            hash: Hash::of(word(rng)),
            files: word(rng),
        }),
        _ => Bundles::Split(Split {
            private: lock
                .downloads()
                .take(rng.usize(..3))
                .map(|file| file.repository.url.clone())
                .collect(),
            parts: (0..rng.usize(..3)).map(|_| part(rng)).collect(),
        }),
    };
    lock
}

fn mutated(rng: &mut Rng, original: &str) -> Vec<u8> {
    let mut bytes = original.as_bytes().to_vec();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(0..=bytes.len());
        let end = (start + rng.usize(0..12)).min(bytes.len());
        let replacement = match rng.u8(0..3) {
            0 => word(rng).into_bytes(),
            1 => vec![rng.u8(..)],
            _ => bytes[rng.usize(0..=start)..end]
                .iter()
                .take(40)
                .copied()
                .collect(),
        };
        bytes.splice(start..end, replacement);
    }
    bytes
}

#[test]
fn writing_then_reading_is_the_identity() {
    for mut rng in rounds() {
        let lock = random_lock(&mut rng);
        let text = to_text(&lock);
        assert!(
            matches!(parse(&text), Ok(Form::Current(read)) if read == lock),
            "{text}"
        );
    }
}

#[test]
fn escaping_is_reversible_and_no_path_leaves_the_cache() {
    for mut rng in rounds() {
        let original = word(&mut rng) + &rng.char(..).to_string();
        assert_eq!(unescape(&escape(&original)).as_ref(), Some(&original));

        let bytes = mutated(&mut rng, "https/u%40h%3A1/a/%G1%2B/.directory");
        let Ok(path) = CachePath::new(&String::from_utf8_lossy(&bytes)) else {
            continue;
        };
        for derived in [
            path.with_user(None),
            path.with_user(Some(&word(&mut rng))),
            path.prefix(rng.usize(0..4)),
        ] {
            assert_eq!(CachePath::new(derived.as_str()).unwrap(), derived);
        }
        assert!(
            path.address()
                .iter()
                .all(|url| url.as_str().bytes().all(|byte| byte.is_ascii_graphic())),
            "{path}"
        );
    }
}

#[test]
fn a_damaged_lock_is_refused_with_a_line_or_survives_a_rewrite() {
    for mut rng in rounds() {
        let text = mif::util::text::decode(&mutated(&mut rng, FORMAT_1));
        match parse(&text) {
            Ok(Form::Current(lock)) => assert!(
                matches!(parse(&to_text(&lock)), Ok(Form::Current(again)) if again == Lock { foreign_code: None, ..lock }),
                "{text}"
            ),
            Ok(other) => panic!("{other:?}"),
            Err(error) => assert!(
                error.to_string().starts_with("line ") || error.to_string().contains("upgrade"),
                "{error}\n{text}"
            ),
        }
    }
}

#[test]
fn a_damaged_pom_gives_bounded_fields_or_an_error() {
    let pom = "<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE project [<!ENTITY e 'x'>]><project><parent><groupId>g&e;</groupId>\
        <artifactId>p</artifactId></parent><artifactId>${a}<![CDATA[x]]></artifactId><properties><a>${a}&#x41;${a}</a></properties></project>";
    for mut rng in rounds() {
        let read = Pom::parse(&mutated(&mut rng, pom));
        assert!(read.iter().all(|pom| pom.module.artifact.len() < 64 * 1024));
    }
}

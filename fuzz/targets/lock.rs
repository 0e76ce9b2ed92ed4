#![no_main]

use mif::lock::Lock;
use mif::lock::artifacts::Artifacts;
use mif::lock::diff::Diff;
use mif::lock::read::{Form, parse};
use mif::lock::settings::Settings;
use mif::lock::write::to_checked_text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(form) = parse(&mif::util::text::decode(bytes)) else {
        return;
    };
    let diff = Diff::between(&Artifacts::default(), &Artifacts::of_form(&form))
        .with_settings(&Settings::of(&Lock::default()), &Settings::of_form(&form));
    for line in diff.to_text().lines() {
        assert!(line.starts_with("Added ") && !line.contains(char::is_control));
    }
    for row in diff.to_markdown().lines().filter(|line| line.contains('|')) {
        assert_eq!(row.matches('|').count(), 4);
    }
    if let Form::Current(mut lock) | Form::Json(mut lock) = form {
        lock.foreign_code = None;
        to_checked_text(&lock).unwrap();
    }
});

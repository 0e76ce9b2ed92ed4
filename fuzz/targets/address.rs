#![no_main]

use mif::cache::path::{Address, split_url};
use mif::util::secrets;

const SECRET: &str = "Zq9Secret";

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(address) = Address::new(text) {
        let (_, authority, _) = split_url(address.as_str()).unwrap();
        assert!(!authority.contains('@'));
        assert!(address.as_str().bytes().all(|byte| byte.is_ascii_graphic()));
        assert_eq!(Address::new(address.as_str()).unwrap(), address);
    }
    secrets::redact(text);

    // Blanks, quotes and `|` end an address, and `$` starts the name of a variable.
    let in_password = |c: char| c.is_ascii_graphic() && !"\"'`|$".contains(c);
    // `a:b@c=d://e@f` is as much a mirror rule, which is two addresses.
    let is_two = text.contains("://") && text.contains(['=', ',', ';', '(']);
    if text.chars().all(in_password) && !is_two {
        let (before, after) = text.split_at(text.len() / 2);
        let url = format!("https://bob:{before}{SECRET}{after}@repo.example/m");
        assert!(!secrets::redact(&url).contains(SECRET), "{url}");
    }
});

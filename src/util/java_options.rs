//! JVM options, as `JAVA_OPTS` and `JAVA_TOOL_OPTIONS` hold them.

/// The options in a variable. Quotes group words, as they do for the JVM.
pub fn from_env(variable: &str) -> Vec<String> {
    split(&std::env::var(variable).unwrap_or_default())
}

pub fn split(text: &str) -> Vec<String> {
    let mut options = vec![String::new()];
    let mut quote: Option<char> = None;
    for c in text.chars() {
        match (quote, options.last_mut()) {
            (Some(open), _) if c == open => quote = None,
            (None, _) if c == '"' || c == '\'' => quote = Some(c),
            (None, _) if c.is_whitespace() => options.push(String::new()),
            (_, Some(option)) => option.push(c),
            (_, None) => {}
        }
    }
    options.retain(|option| !option.is_empty());
    options
}

/// The inverse of splitting.
pub fn join(options: &[String]) -> String {
    let quote = |option: &String| {
        if option.contains(|c: char| c.is_whitespace() || c == '"' || c == '\'') {
            format!("\"{}\"", option.replace('"', "\"'\"'\""))
        } else {
            option.clone()
        }
    };
    options.iter().map(quote).collect::<Vec<_>>().join(" ")
}

/// The value that the caller's environment gives a system property.
pub fn property(name: &str) -> Option<String> {
    let prefix = format!("-D{name}=");
    ["JAVA_TOOL_OPTIONS", "JAVA_OPTS"]
        .into_iter()
        .flat_map(from_env)
        .filter_map(|option| option.strip_prefix(&prefix).map(str::to_owned))
        .next_back()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_survive_any_spacing_and_quoting() {
        let options = split("  -Da=1\t\n-Db='x y'  \"-Dc=it's\" '-Dd=\"' ");
        assert_eq!(options, ["-Da=1", "-Db=x y", "-Dc=it's", "-Dd=\""]);
        assert_eq!(split(&join(&options)), options);
    }
}

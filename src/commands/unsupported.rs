//! Says what replaces `archive` and `relay`. Neither is an alias: the user's Nix code would go on reading the JSON lock.

use anyhow::{Result, bail};

use crate::cli::unsupported::{ArchiveArgs, RelayArgs, UnsupportedCommand};
use crate::util::message::Hint;
use crate::util::ui;

pub fn refuse(command: &UnsupportedCommand) -> Result<()> {
    bail!(match command {
        UnsupportedCommand::Archive(args) => "this mif has no `archive`, and writes no JSON lock"
            .hint(format!(
                "lock the same with `{}`",
                line(&args.relay, &run_arguments(args))
            ))
            .hint("then give `mkMavenRepository` the new lock as its `lockFile`"),
        UnsupportedCommand::Relay {
            repo_dir, relay, ..
        } => "this mif has no `relay`, because it reads Coursier's cache and needs no server".hint(
            format!(
                "put a build's downloads into a folder with `{}`",
                line(relay, &ui::texts(&["fetch", "--cache", repo_dir]))
            )
        ),
    })
}

fn run_arguments(args: &ArchiveArgs) -> Vec<String> {
    let mut words = vec!["run".to_owned()];
    let lock = args.lock.as_ref().map(|it| it.with_extension("nix"));
    let lock = lock.map(|it| it.display().to_string());
    for (flag, value) in [("-p", &args.project_dir), ("-o", &lock)] {
        words.extend(value.iter().flat_map(|it| [flag.to_owned(), it.clone()]));
    }
    let has_command = !args.command.is_empty();
    for (flag, is_wanted) in [
        ("--keep-workdir", args.keep_workdir),
        ("--forget", args.fresh),
        ("--append", has_command && !args.fresh),
        ("--", has_command),
    ] {
        words.extend(is_wanted.then(|| flag.to_owned()));
    }
    [words, args.command.clone()].concat()
}

/// A command of mif's, after the variables that stand for the relay's flags.
fn line(relay: &RelayArgs, arguments: &[String]) -> String {
    let variables = [
        ("COURSIER_REPOSITORIES", &relay.upstream),
        ("http_proxy", &relay.proxy),
        ("https_proxy", &relay.proxy),
    ];
    let given = variables.into_iter().filter_map(|(name, value)| {
        Some(format!("{name}={} ", ui::shell_words(&[value.as_ref()?])))
    });
    String::from_iter(given) + "mif " + &ui::shell_words(arguments)
}

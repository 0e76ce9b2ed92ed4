//! Reads a flake's syntax tree. Nothing is evaluated, so only what is written out has a value.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rnix::ast::{self, BinOpKind, InterpolPart};
use rnix::{SyntaxKind as Kind, SyntaxNode as Node};
use rowan::ast::AstNode;

use crate::lock::write::quote;

/// How many names may lead from one to the next, since `let a = a;` is valid Nix.
const MOST_STEPS: u8 = 8;

/// The values of a set or a `let`, by their whole paths: `env = { A = 1; }` and `env.A = 1` are the same.
pub type Bindings = BTreeMap<String, Node>;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Text(String),
    /// A number, `true`, `false` or `null`.
    Word(String),
    /// From the flake's folder.
    Path(PathBuf),
    /// An attribute path of nixpkgs.
    Package(String),
    List(Vec<Value>),
    /// Only Nix can tell its value.
    Code(String),
}

impl Value {
    pub fn of(node: &Node) -> Self {
        literal(node, MOST_STEPS).unwrap_or_else(|| Self::Code(plain(node).to_string()))
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// A list, if `item` accepts all of it.
    pub fn list<T>(&self, item: impl Fn(&Self) -> Option<T>) -> Option<Vec<T>> {
        match self {
            Self::List(items) => items.iter().map(item).collect(),
            _ => None,
        }
    }

    pub fn to_nix(&self) -> String {
        match self {
            Self::Text(text) => quote(text),
            Self::Word(code) | Self::Code(code) => code.clone(),
            Self::Package(name) => format!("pkgs.{name}"),
            Self::List(items) => {
                let items = items.iter().map(|item| item.to_nix() + " ");
                format!("[ {}]", String::from_iter(items))
            }
            Self::Path(path) => {
                let text = path.to_string_lossy();
                match text.chars().all(|c| is_in_name(c) || "./+".contains(c)) {
                    true if text.is_empty() => "./.".to_owned(),
                    true => format!("./{text}"),
                    false => format!("(./. + {})", quote(&format!("/{text}"))),
                }
            }
        }
    }
}

fn literal(node: &Node, steps: u8) -> Option<Value> {
    let (node, steps) = (plain(node), steps.checked_sub(1)?);
    let path = |text: &str| {
        Value::Path(
            text.split('/')
                .filter(|it| !["", "."].contains(it))
                .collect(),
        )
    };
    match node.kind() {
        Kind::NODE_STRING => text(&node).map(Value::Text),
        Kind::NODE_LITERAL => Some(Value::Word(node.to_string())),
        Kind::NODE_PATH_REL if node.first_child().is_none() => Some(path(&node.to_string())),
        Kind::NODE_LIST => {
            let items = node.children().map(|item| literal(&item, steps));
            items.collect::<Option<_>>().map(Value::List)
        }
        Kind::NODE_WITH => literal(&node.last_child()?, steps),
        Kind::NODE_BIN_OP => {
            let [start, end] = operands(&node, BinOpKind::Add)?;
            let end = text(&plain(&end)).filter(|end| end.starts_with('/'))?;
            (literal(&start, steps)? == path(".")).then(|| path(&end))
        }
        Kind::NODE_IDENT | Kind::NODE_SELECT => {
            let names = names(&node)?;
            match (names.split_first()?, scope_of(&node, &names[0])) {
                ((first, [_, ..]), _) if first == "pkgs" => {
                    Some(Value::Package(names[1..].join(".")))
                }
                ((first, []), Some(scope)) => literal(bindings(&scope)?.get(first)?, steps),
                ((first, []), None) if ["true", "false", "null"].contains(&first.as_str()) => {
                    Some(Value::Word(first.clone()))
                }
                (_, None) => {
                    let with = node.ancestors().find(|it| it.kind() == Kind::NODE_WITH)?;
                    (with.first_child()?.to_string() == "pkgs")
                        .then(|| Value::Package(names.join(".")))
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// The attributes of a set, which may be given by its name or merged from several with `//`.
pub fn attributes(node: &Node) -> Option<Bindings> {
    merged(node, MOST_STEPS)
}

fn merged(node: &Node, steps: u8) -> Option<Bindings> {
    let (node, steps) = (plain(node), steps.checked_sub(1)?);
    match node.kind() {
        Kind::NODE_ATTR_SET => bindings(&node),
        Kind::NODE_IDENT => {
            let name = node.to_string();
            let all = bindings(&scope_of(&node, &name)?)?;
            match all.get(&name) {
                Some(value) => merged(value, steps),
                None => Some(below(&all, &name)).filter(|found| !found.is_empty()),
            }
        }
        _ => {
            let [first, second] = operands(&node, BinOpKind::Update)?;
            let (mut first, second) = (merged(&first, steps)?, merged(&second, steps)?);
            first.retain(|old, _| second.keys().all(|new| head(old) != head(new)));
            first.extend(second);
            Some(first)
        }
    }
}

/// Those of `all` whose paths start with `name`, without it.
pub fn below(all: &Bindings, name: &str) -> Bindings {
    let inner = |(path, value): (&String, &Node)| {
        Some((
            path.strip_prefix(name)?.strip_prefix('.')?.to_owned(),
            value.clone(),
        ))
    };
    all.iter().filter_map(inner).collect()
}

/// `None` unless `node` is a set or a `let` whose names are all written out.
pub fn bindings(node: &Node) -> Option<Bindings> {
    let mut found = Bindings::new();
    for entry in node.children() {
        match entry.kind() {
            Kind::NODE_ATTRPATH_VALUE => {
                let path = entry.first_child()?.children().map(|it| name(&it));
                let path = path.collect::<Option<Vec<_>>>()?.join(".");
                let value = plain(&entry.last_child()?);
                let is_nested = value.kind() == Kind::NODE_ATTR_SET && !is_recursive(&value);
                match is_nested.then(|| bindings(&value)).flatten() {
                    Some(inner) if !inner.is_empty() => {
                        found.extend(
                            inner
                                .into_iter()
                                .map(|(name, it)| (format!("{path}.{name}"), it)),
                        );
                    }
                    _ => drop(found.insert(path, value)),
                }
            }
            Kind::NODE_INHERIT => {
                for item in entry.children() {
                    found.insert(name(&item)?, item);
                }
            }
            _ => {}
        }
    }
    Some(found)
}

/// The `let`, recursive set or function that gives `name` its meaning at `place`.
pub fn scope_of(place: &Node, name: &str) -> Option<Node> {
    place.ancestors().skip(1).find(|scope| match scope.kind() {
        Kind::NODE_LAMBDA => (scope.first_child().iter().flat_map(Node::descendants))
            .any(|it| it.kind() == Kind::NODE_IDENT && it.to_string() == name),
        kind if kind == Kind::NODE_LET_IN || is_recursive(scope) => {
            bindings(scope).is_none_or(|all| all.keys().any(|path| head(path) == name))
        }
        _ => false,
    })
}

/// The names that `node` takes from the code around it.
pub fn borrowed_names(node: &Node) -> impl Iterator<Item = String> {
    let is_use = |it: &Node| {
        it.kind() == Kind::NODE_IDENT
            && it
                .parent()
                .is_none_or(|it| it.kind() != Kind::NODE_ATTRPATH)
    };
    node.descendants().filter(is_use).filter_map(|it| {
        let scope = scope_of(&it, &it.to_string())?;
        (!node.text_range().contains_range(scope.text_range())).then(|| it.to_string())
    })
}

/// The parts of `a` or of `a.b.c`.
pub fn names(node: &Node) -> Option<Vec<String>> {
    match (node.kind(), &Vec::from_iter(node.children())[..]) {
        (Kind::NODE_IDENT, _) => Some(vec![node.to_string()]),
        (Kind::NODE_SELECT, [start, path]) if start.kind() == Kind::NODE_IDENT => {
            let all = [start.clone()].into_iter().chain(path.children());
            all.map(|it| name(&it)).collect()
        }
        _ => None,
    }
}

fn name(node: &Node) -> Option<String> {
    match node.kind() {
        Kind::NODE_IDENT => Some(key(&node.to_string())),
        _ => text(node).map(|text| key(&text)),
    }
}

/// `name` as an attribute, in quotes only if it needs them.
pub fn key(name: &str) -> String {
    let mut tokens = rnix::tokenize(name).map(|(kind, _)| kind);
    match (tokens.next(), tokens.next()) {
        (Some(Kind::TOKEN_IDENT), None) => name.to_owned(),
        _ => quote(name),
    }
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_-".contains(c)
}

fn head(path: &str) -> &str {
    path.split('.').next().unwrap_or(path)
}

pub fn text(node: &Node) -> Option<String> {
    let literal = |part| match part {
        InterpolPart::Literal(text) => Some(text),
        InterpolPart::Interpolation(_) => None,
    };
    let parts = ast::Str::cast(node.clone())?.normalized_parts();
    parts.into_iter().map(literal).collect()
}

fn operands(node: &Node, operator: BinOpKind) -> Option<[Node; 2]> {
    let is_it = ast::BinOp::cast(node.clone())?.operator()? == operator;
    is_it.then_some([node.first_child()?, node.last_child()?])
}

fn is_recursive(node: &Node) -> bool {
    node.kind() == Kind::NODE_ATTR_SET
        && node
            .first_token()
            .is_some_and(|it| it.kind() == Kind::TOKEN_REC)
}

/// Without its parentheses.
pub fn plain(node: &Node) -> Node {
    match (node.kind(), node.first_child()) {
        (Kind::NODE_PAREN | Kind::NODE_ROOT, Some(inner)) => plain(&inner),
        _ => node.clone(),
    }
}

/// Where `node` is and how it starts, for a message.
pub fn place(node: &Node) -> String {
    let whole = node.ancestors().last().unwrap_or(node.clone()).to_string();
    let line = crate::lock::syntax::line_at(&whole, node.text_range().start().into());
    let code = node.to_string();
    let words = Vec::from_iter(code.split_whitespace()).join(" ");
    let end = if words.chars().count() > 70 {
        " ..."
    } else {
        ""
    };
    format!(
        "line {line}: `{}{end}`",
        crate::util::ui::one_line(&format!("{words:.70}"))
    )
}

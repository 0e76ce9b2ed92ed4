//! Reads literal values out of a Nix syntax tree. Nothing is evaluated, and each error has a line.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow, bail, ensure};
use rnix::ast::{self, InterpolPart};
use rnix::{ParseError, SyntaxKind as Kind, SyntaxNode};
use rowan::ast::AstNode;

use crate::util::ui;

/// A lock nests 6 deep, and its Nix code some 10.
const DEEPEST: usize = 64;

/// Each operator or argument in a chain makes the tree one deeper, and the tree is freed by
/// recursion. A lock has one `//` for each repository.
const LONGEST_CHAIN: usize = 4000;

/// The tokenizer looks ahead to the end of a word for each token in it, as in `1-1-1-1`.
const MOST_TOKENS_IN_A_WORD: usize = 32;

/// What to do about a name that a set defines twice, as a careless merge can leave it.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    Refuse,
    KeepFirst,
    KeepLast,
}

#[derive(Clone)]
pub struct Node(SyntaxNode, Repeats);

pub fn parse(text: &str, repeats: Repeats) -> Result<Node> {
    check_limits(text)?;
    let parsed = rnix::Root::parse(text);
    if let Some(error) = parsed.errors().first() {
        let offset = match error {
            ParseError::Unexpected(range)
            | ParseError::UnexpectedExtra(range)
            | ParseError::UnexpectedWanted(_, range, _)
            | ParseError::UnexpectedDoubleBind(range)
            | ParseError::DuplicatedArgs(range, _) => usize::from(range.start()),
            _ => bail!(
                "line {}: the file ends too early",
                line_at(text, text.len())
            ),
        };
        let found = text
            .get(offset..)
            .and_then(|rest| rest.lines().next())
            .unwrap_or_default();
        bail!(
            "line {}: this is not valid Nix: `{found:.40}`",
            line_at(text, offset)
        );
    }
    if let Some(node) = parsed.syntax().descendants().find(only_rnix_accepts) {
        let found = node.to_string();
        return Err(Node(node, repeats).error(format!("this is not valid Nix: `{found:.40}`")));
    }
    Node(parsed.syntax(), repeats).child(0)
}

/// A name in `''`, or a function as an operand without parentheses.
fn only_rnix_accepts(node: &SyntaxNode) -> bool {
    match (node.parent().map(|it| it.kind()), node.kind()) {
        (Some(Kind::NODE_ATTRPATH), _) => node.first_token().is_some_and(|it| it.text() == "''"),
        (Some(Kind::NODE_APPLY | Kind::NODE_SELECT), Kind::NODE_LAMBDA) => true,
        _ => false,
    }
}

pub fn line_at(text: &str, offset: usize) -> usize {
    text.bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
        + 1
}

/// Refuses what would overflow the stack in the parser, before the parser sees it.
pub fn check_limits(text: &str) -> Result<()> {
    // The tokens since the last `;`, at each level of brackets.
    let mut chains: Vec<usize> = vec![0];
    let mut offset = 0;
    let mut tokens_in_word = 0;
    for (kind, token) in rnix::tokenize(text) {
        offset += token.len();
        let ends_word = token.contains(|c: char| c.is_whitespace() || "\";{}[]()".contains(c));
        tokens_in_word = if ends_word { 0 } else { tokens_in_word + 1 };
        ensure!(
            tokens_in_word <= MOST_TOKENS_IN_A_WORD,
            "line {}: a word has more parts than the limit of {MOST_TOKENS_IN_A_WORD}",
            line_at(text, offset)
        );
        match (kind, chains.as_mut_slice()) {
            (Kind::TOKEN_WHITESPACE | Kind::TOKEN_COMMENT, _) | (_, []) => continue,
            (Kind::TOKEN_STRING_CONTENT | Kind::TOKEN_STRING_END, _) => continue,
            (Kind::TOKEN_SEMICOLON, [.., chain]) => *chain = 0,
            (
                Kind::TOKEN_R_BRACE
                | Kind::TOKEN_R_BRACK
                | Kind::TOKEN_R_PAREN
                | Kind::TOKEN_INTERPOL_END,
                [_, _, ..],
            ) => {
                chains.pop();
            }
            (_, [.., chain]) => *chain += 1,
        }
        if matches!(
            kind,
            Kind::TOKEN_L_BRACE
                | Kind::TOKEN_L_BRACK
                | Kind::TOKEN_L_PAREN
                | Kind::TOKEN_INTERPOL_START
        ) {
            chains.push(0);
        }
        let line = || line_at(text, offset);
        ensure!(
            chains.len() <= DEEPEST,
            "line {}: it nests deeper than the limit of {DEEPEST}",
            line()
        );
        ensure!(
            chains.iter().sum::<usize>() <= LONGEST_CHAIN,
            "line {}: an expression is longer than the limit of {LONGEST_CHAIN} terms",
            line()
        );
    }
    Ok(())
}

impl Node {
    pub fn line(&self) -> usize {
        let root = self.0.ancestors().last().unwrap_or_else(|| self.0.clone());
        line_at(&root.to_string(), self.0.text_range().start().into())
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> anyhow::Error {
        let cause = ui::one_line(&format!("{cause:#}"));
        anyhow!("line {}: {cause}", self.line())
    }

    fn unwrapped(&self, mut node: SyntaxNode) -> Self {
        while node.kind() == Kind::NODE_PAREN
            && let Some(inner) = node.first_child()
        {
            node = inner;
        }
        Self(node, self.1)
    }

    fn child(&self, index: usize) -> Result<Self> {
        self.0
            .children()
            .nth(index)
            .map(|node| self.unwrapped(node))
            .ok_or_else(|| self.error("a value is missing"))
    }

    /// The result of `{ ... }: let ... in RESULT`.
    pub fn function_result(&self) -> Result<Self> {
        if self.0.kind() != Kind::NODE_LAMBDA {
            return Err(self.error("expected a function of `{ fetchurl }`"));
        }
        let body = self.child(1)?;
        Ok(match (body.0.kind(), body.0.last_child()) {
            (Kind::NODE_LET_IN, Some(result)) => self.unwrapped(result),
            _ => body,
        })
    }

    /// The `name = value;` in the `let` of `{ ... }: let ... in RESULT`.
    pub fn binding(&self, name: &str) -> Result<Option<Self>> {
        let body = self.child(1)?;
        let bindings = body.0.children().map(|node| Self(node, self.1));
        let mut named = bindings.filter(|node| {
            node.0.kind() == Kind::NODE_ATTRPATH_VALUE
                && body.0.kind() == Kind::NODE_LET_IN
                && node
                    .child(0)
                    .is_ok_and(|path| path.0.to_string().trim_matches('"') == name)
        });
        Ok(named.next())
    }

    /// The value of `name = value;`.
    pub fn value(&self) -> Result<Self> {
        self.child(1)
    }

    /// All of `{ ... }: let ... in RESULT` that is not data: the arguments, the bindings but `data`, and
    /// each `rec` set or `a.b` name in the data, which mean more to Nix than to [`Node::set`].
    pub fn code(&self, data: Option<&Self>) -> Result<Vec<Self>> {
        let (result, body) = (self.function_result()?, self.child(1)?);
        let mut parts = vec![self.child(0)?.0];
        if body.0.kind() == Kind::NODE_LET_IN {
            parts.extend(body.0.children());
            parts.pop();
        }
        parts.retain(|part| data.is_none_or(|data| data.0 != *part));
        let data = [&result].into_iter().chain(data);
        parts.extend(
            data.flat_map(|data| data.0.descendants())
                .filter(|node| match node.kind() {
                    Kind::NODE_ATTR_SET => {
                        node.first_token().map(|it| it.kind()) == Some(Kind::TOKEN_REC)
                    }
                    Kind::NODE_ATTRPATH => node.children().nth(1).is_some(),
                    _ => false,
                }),
        );
        Ok(parts.into_iter().map(|node| Self(node, self.1)).collect())
    }

    /// The tree as text, without what formatters change: blanks, comments, parentheses, commas and
    /// the kind of quotes.
    pub fn shape(&self) -> String {
        let inner = |node: SyntaxNode| self.unwrapped(node).shape();
        let is_name = self.0.parent().map(|it| it.kind()) == Some(Kind::NODE_ATTRPATH);
        if is_name && self.0.kind() == Kind::NODE_IDENT {
            return format!("({:?})", self.0.to_string());
        }
        if let Some(string) = ast::Str::cast(self.0.clone()) {
            let parts = string
                .normalized_parts()
                .into_iter()
                .map(|part| match part {
                    InterpolPart::Literal(text) if text.is_empty() => text,
                    InterpolPart::Literal(text) => format!("{text:?}"),
                    InterpolPart::Interpolation(code) => inner(code.syntax().clone()),
                });
            return format!("({})", parts.collect::<String>());
        }
        let parts = self.0.children_with_tokens().map(|child| match child {
            rowan::NodeOrToken::Node(node) => inner(node),
            rowan::NodeOrToken::Token(token) => match token.kind() {
                Kind::TOKEN_WHITESPACE | Kind::TOKEN_COMMENT | Kind::TOKEN_COMMA => String::new(),
                _ => format!("{:?}", token.text()),
            },
        });
        format!("{:?}({})", self.0.kind(), parts.collect::<String>())
    }

    /// The operands of `a // b // c`, in order.
    pub fn merged(&self) -> Result<Vec<Self>> {
        let mut operands = Vec::new();
        let mut pending = vec![self.clone()];
        while let Some(node) = pending.pop() {
            match ast::BinOp::cast(node.0.clone()).and_then(|operation| operation.operator()) {
                Some(ast::BinOpKind::Update) => pending.extend([node.child(1)?, node.child(0)?]),
                _ => operands.push(node),
            }
        }
        Ok(operands)
    }

    /// The name and arguments of `name a b`.
    pub fn call(&self) -> Option<(String, Vec<Self>)> {
        let mut arguments = Vec::new();
        let mut node = self.clone();
        while node.0.kind() == Kind::NODE_APPLY {
            arguments.push(node.child(1).ok()?);
            node = node.child(0).ok()?;
        }
        arguments.reverse();
        (node.0.kind() == Kind::NODE_IDENT && !arguments.is_empty())
            .then(|| (node.0.to_string(), arguments))
    }

    pub fn is_set(&self) -> bool {
        self.0.kind() == Kind::NODE_ATTR_SET
    }

    pub fn text(&self) -> Result<String> {
        let string =
            ast::Str::cast(self.0.clone()).ok_or_else(|| self.error("expected a string"))?;
        let literal = |part| match part {
            InterpolPart::Literal(text) => Ok(text),
            InterpolPart::Interpolation(_) => Err(self.error("expected a string without `${ }`")),
        };
        string.normalized_parts().into_iter().map(literal).collect()
    }

    /// A string, checked by `parse`.
    pub fn parsed<T>(&self, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        parse(&self.text()?).map_err(|error| self.error(error))
    }

    pub fn number(&self) -> Result<i64> {
        self.0
            .to_string()
            .parse()
            .map_err(|_| self.error("expected a whole number"))
    }

    pub fn boolean(&self) -> Result<bool> {
        let text = self.0.to_string();
        text.parse()
            .map_err(|_| self.error("expected `true` or `false`"))
    }

    pub fn list<T>(&self, item: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        if self.0.kind() != Kind::NODE_LIST {
            return Err(self.error("expected a list"));
        }
        self.0
            .children()
            .map(|node| item(&self.unwrapped(node)))
            .collect()
    }

    pub fn texts(&self) -> Result<Vec<String>> {
        self.list(Self::text)
    }

    /// The attributes of a set. `a.b = 1;` has the name `a.b`.
    pub fn set(&self) -> Result<Fields> {
        if !self.is_set() {
            return Err(self.error("expected an attribute set"));
        }
        let mut fields = BTreeMap::new();
        for binding in self.0.children().map(|node| self.unwrapped(node)) {
            if binding.0.kind() != Kind::NODE_ATTRPATH_VALUE {
                return Err(binding.error("expected `name = value;`"));
            }
            let names = binding
                .child(0)?
                .0
                .children()
                .map(|name| match name.kind() {
                    Kind::NODE_IDENT => Ok(name.to_string()),
                    _ => self.unwrapped(name).text(),
                });
            let name = names.collect::<Result<Vec<_>>>()?.join(".");
            match (fields.contains_key(&name), self.1) {
                (true, Repeats::Refuse) => {
                    return Err(binding.error(format!("`{name}` is defined twice")));
                }
                (true, Repeats::KeepFirst) => {}
                _ => drop(fields.insert(name, binding.child(1)?)),
            }
        }
        Ok(Fields {
            set: self.clone(),
            fields,
        })
    }
}

pub struct Fields {
    set: Node,
    fields: BTreeMap<String, Node>,
}

impl Fields {
    pub fn take(&mut self, name: &str) -> Option<Node> {
        self.fields.remove(name)
    }

    pub fn require(&mut self, name: &str) -> Result<Node> {
        self.take(name)
            .ok_or_else(|| self.set.error(format!("`{name}` is missing")))
    }

    /// A field that is left out when it is empty.
    pub fn or_default<T: Default>(
        &mut self,
        name: &str,
        read: impl FnOnce(&Node) -> Result<T>,
    ) -> Result<T> {
        self.take(name)
            .map_or_else(|| Ok(T::default()), |node| read(&node))
    }

    /// Fails on a field that was not taken, because a rewrite would lose it.
    pub fn finish(self) -> Result<()> {
        match self.fields.first_key_value() {
            Some((name, node)) => Err(node.error(format!("`{name}` is not part of a lock"))),
            None => Ok(()),
        }
    }
}

impl IntoIterator for Fields {
    type Item = (String, Node);
    type IntoIter = std::collections::btree_map::IntoIter<String, Node>;

    fn into_iter(self) -> Self::IntoIter {
        self.fields.into_iter()
    }
}

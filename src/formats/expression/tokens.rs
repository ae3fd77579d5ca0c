//! Cuts an expression into numbers, names and symbols.

use std::fmt::Display;

use crate::Error;

/// A piece of the text, in lower case. The last token of a text is empty.
pub(super) struct Token {
    pub text: String,
    column: usize,
}

impl Token {
    /// An error that points at this token.
    pub(super) fn fault(&self, cause: impl Display, remedy: impl Display) -> Error {
        Error::usage(format!("expr, column {}", self.column), cause, remedy)
    }

    /// An error for a token that stands where something else must.
    pub(super) fn in_place_of(&self, wanted: &str, remedy: &str) -> Error {
        match self.text.as_str() {
            "" => self.fault(format!("the text ends where {wanted} should follow"), remedy),
            text => self.fault(format!("{text:?} stands where {wanted} should"), remedy),
        }
    }
}

pub(super) fn split(text: &str) -> Vec<Token> {
    let characters: Vec<char> = text.chars().map(plain).collect();
    let mut tokens = Vec::new();
    let mut start = 0;
    while start < characters.len() {
        let end = start + length(&characters[start..]);
        if !characters[start].is_whitespace() {
            tokens.push(Token { text: characters[start..end].iter().collect(), column: start + 1 });
        }
        start = end;
    }
    tokens.push(Token { text: String::new(), column: start + 1 });
    tokens
}

/// Formulas pasted from a paper bring typographic signs.
fn plain(character: char) -> char {
    match character {
        '−' | '–' => '-',
        '×' | '·' => '*',
        _ => character.to_ascii_lowercase(),
    }
}

/// The length of the token that the text starts with.
fn length(text: &[char]) -> usize {
    let digits =
        |from: usize| from + text[from..].iter().take_while(|c| matches!(c, '0'..='9' | '.')).count();
    match text {
        ['0'..='9' | '.', ..] => match text[digits(0)..] {
            ['e', '0'..='9', ..] | ['e', '+' | '-', '0'..='9', ..] => digits(digits(0) + 2),
            _ => digits(0),
        },
        ['a'..='z', ..] => text.iter().take_while(|c| c.is_alphanumeric() || **c == '_').count(),
        ['<' | '>' | '=' | '!', '=', ..] | ['&', '&', ..] | ['|', '|', ..] | ['*', '*', ..] => 2,
        _ => 1,
    }
}

//! The `key=value` text of headers and parameter files.

const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

/// One piece of a line.
#[derive(Debug, PartialEq)]
pub(crate) enum Word<'a> {
    Pair(&'a str, &'a str),
    /// A key whose value opens a quote that the line does not close, and the rest of that line.
    Unclosed(&'a str, &'a str),
    Prose(&'a str),
}

/// The words of a line, up to any comment.
pub(crate) fn words(mut line: &str) -> impl Iterator<Item = Word<'_>> {
    std::iter::from_fn(move || {
        let (word, rest) = first_word(line)?;
        line = rest;
        Some(word)
    })
}

/// The first word of a line and what follows it; none at a comment or the line's end.
pub(crate) fn first_word(line: &str) -> Option<(Word<'_>, &str)> {
    let line = line.trim_start();
    if line.is_empty() || line.starts_with('#') {
        return None;
    }
    let (key, rest) = line.split_at(line.find(|c: char| c == '=' || c.is_whitespace()).unwrap_or(line.len()));
    Some(match rest.strip_prefix('=') {
        Some(text) => pair(key, text),
        None => (Word::Prose(key), rest),
    })
}

/// The pair whose value begins this text, and what follows it.
pub(crate) fn pair<'a>(key: &'a str, text: &'a str) -> (Word<'a>, &'a str) {
    let quoted = QUOTES.iter().find_map(|(open, close)| Some((text.strip_prefix(*open)?, *close)));
    let (value, rest) = match quoted {
        Some((inside, close)) => match inside.split_once(close) {
            Some(split) => split,
            None => return (Word::Unclosed(key, inside), ""),
        },
        None => text.split_once(char::is_whitespace).unwrap_or((text, "")),
    };
    (Word::Pair(key, value), rest)
}

#[cfg(test)]
mod tests {
    use super::Word::*;
    use super::*;

    #[test]
    fn keys_follow_prose_and_stop_at_a_comment() {
        let found: Vec<_> = words(r#"it's next: in="a #b" t='x=1' e= n1=3 #n1=4 n2=5"#).collect();
        let pairs = [Pair("in", "a #b"), Pair("t", "x=1"), Pair("e", ""), Pair("n1", "3")];
        assert_eq!(found[..2], [Prose("it's"), Prose("next:")]);
        assert_eq!(found[2..], pairs);
        assert_eq!(words("a=\"b c=1").collect::<Vec<_>>(), [Unclosed("a", "b c=1")]);
    }
}

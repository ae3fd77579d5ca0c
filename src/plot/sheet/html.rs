//! Markup, into which a user's text can come only as text.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

#[derive(Default)]
pub(super) struct Html(String);

impl Html {
    pub fn text(text: &str) -> Self {
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        Self(text.replace('"', "&quot;").replace(|c: char| c.is_control() && !c.is_whitespace(), "\u{fffd}"))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Html {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(pieces: I) -> Self {
        Self(pieces.into_iter().map(|piece| piece.0).collect())
    }
}

pub(super) fn element(tag: &'static str, content: Html) -> Html {
    Html(format!("<{tag}>{content}</{tag}>\n"))
}

pub(super) fn section(id: &str, content: Html) -> Html {
    Html(format!("<section id=\"{}\">{content}</section>\n", Html::text(id)))
}

/// To the section of this id.
pub(super) fn link(id: &str, content: Html) -> Html {
    Html(format!("<a href=\"#{}\">{content}</a>\n", Html::text(id)))
}

/// A box that asks for attention.
pub(super) fn alarm(content: Html) -> Html {
    Html(format!("<aside class=\"alarm\">{content}</aside>\n"))
}

pub(super) fn image(png: &[u8], name: &str) -> Html {
    Html(format!("<img alt=\"{}\" src=\"data:image/png;base64,{}\">", Html::text(name), STANDARD.encode(png)))
}

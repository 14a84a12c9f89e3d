//! Makes arbitrary text safe to show, and fits it to a width.

/// Replaces what could steer a terminal, reorder its neighbours, or make XML ill-formed.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| match c {
            '\t' | '\n' | '\r' | '\u{2028}' | '\u{2029}' => ' ',
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '�',
            c if c.is_control() => '�',
            c => c,
        })
        .collect()
}

/// `1 thread`, `2 threads`.
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// A case without its folder.
pub fn short_name(case: &str) -> &str {
    case.rsplit(std::path::is_separator).next().unwrap_or(case)
}

/// Text as the content of an HTML or SVG element, or of a quoted attribute.
pub(super) fn escape(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// The width of `text` at font size `size`.
///
/// The viewer picks the font, so this rounds Helvetica's widths up to leave room for others.
pub(super) fn width(text: &str, size: f64) -> f64 {
    let ems = text.chars().map(|c| match c {
        'i' | 'j' | 'l' | '\'' | '|' => 0.27,
        ' ' | '.' | ',' | ':' | ';' | '!' | 'f' | 't' | 'I' | '/' => 0.32,
        'r' | '(' | ')' | '[' | ']' | '-' => 0.38,
        '⁰'..='⁻' | '¹' | '²' | '³' => 0.45,
        'm' | 'w' | 'M' | '%' => 0.9,
        'W' | '@' => 1.02,
        'A'..='Z' | '&' => 0.78,
        ' '..='~' => 0.6,
        'α'..='ω' | 'ℓ' | '−' | '×' => 0.78,
        '\u{1f000}'.. => 1.3,
        _ => 1.05,
    });
    ems.sum::<f64>() * size
}

/// Breaks `text` into lines no wider than `room`, between words where it can.
///
/// What does not fit in `most_lines` gives way to an ellipsis.
pub(super) fn wrap(text: &str, size: f64, room: f64, most_lines: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for c in printable(text).trim().chars() {
        if c == ' ' && (line.is_empty() || line.ends_with(' ')) {
            continue;
        }
        line.push(c);
        if width(line.trim_end(), size) <= room {
            continue;
        }
        if lines.len() + 1 >= most_lines {
            while width(&format!("{line}…"), size) > room && line.pop().is_some() {}
            line.push('…');
            break;
        }
        let cut = line.rfind(' ').unwrap_or(line.len() - c.len_utf8());
        let rest = line.split_off(cut).trim_start().to_owned();
        lines.push(std::mem::replace(&mut line, rest));
    }
    lines.push(line);
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_control_characters_become_text() {
        assert_eq!(escape("<a b='&\"'>"), "&lt;a b=&#39;&amp;&quot;&#39;&gt;");
        assert_eq!(printable("a\x1b[2J\n\u{202e}\u{9b}"), "a�[2J ��");
    }

    #[test]
    fn wrapping_prefers_spaces_and_marks_what_it_drops() {
        assert_eq!(wrap("aaa bbb  ccc", 10.0, 42.0, 3), ["aaa bbb", "ccc"]);
        assert_eq!(wrap(&"a".repeat(99), 10.0, 25.0, 2), ["aaaa", "aa…"]);
    }
}

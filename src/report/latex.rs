//! Arbitrary text as LaTeX that pdflatex sets as it reads, in any font encoding and with no package.

use super::text::printable;

const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
/// The accented letters that LaTeX's default encoding lacks.
const UNSET_LETTERS: &str = "ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";

/// What stands for a character that would be markup, or that pdflatex does not know.
fn command(c: char) -> Option<&'static str> {
    Some(match c {
        '#' => r"\#",
        '%' => r"\%",
        '&' => r"\&",
        '_' => r"\_",
        '{' => r"\{",
        '}' => r"\}",
        '$' => r"{\char36}",
        '\\' => r"\textbackslash{}",
        '^' => r"\textasciicircum{}",
        '~' => r"\textasciitilde{}",
        '<' => r"\textless{}",
        '>' => r"\textgreater{}",
        '|' => r"\textbar{}",
        '"' => r"{\ttfamily\char34}",
        // At the start of a row, these would be options of the `\\` before it.
        '[' => "{[}",
        ']' => "{]}",
        '*' => "{*}",
        // After `!` or `?`, this would turn them upside down.
        '`' => "{}`",
        '–' => "--{}",
        '—' => "---{}",
        '…' => r"\dots{}",
        '−' => "$-$",
        '⁻' => "$^{-}$",
        '×' => r"$\times$",
        '°' => r"$^\circ$",
        'ℓ' => r"$\ell$",
        'β' => r"$\beta$",
        'γ' => r"$\gamma$",
        'σ' => r"$\sigma$",
        'µ' | 'μ' => r"$\mu$",
        _ => return None,
    })
}

/// A character that cannot be set appears by its number, as in `[U+4E2D]`.
pub fn escape(text: &str) -> String {
    let (mut latex, text) = (String::new(), printable(text));
    for c in text.chars() {
        let is_set = c.is_ascii() || (('À'..='ſ').contains(&c) && c.is_alphabetic() && !UNSET_LETTERS.contains(c));
        // Two of these in a row would join into one dash or quotation mark.
        if matches!(c, '-' | '\'' | ',') && latex.ends_with(c) {
            latex += "{}";
        }
        match (command(c), RAISED.chars().position(|digit| digit == c)) {
            (Some(command), _) => latex += command,
            (_, Some(digit)) => latex += &format!("$^{digit}$"),
            _ if is_set => latex.push(c),
            _ => latex += &format!("{{[}}U+{:04X}{{]}}", u32::from(c)),
        }
    }
    latex
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn markup_becomes_text() {
        assert_eq!(escape(r"\input{a_b}%"), r"\textbackslash{}input\{a\_b\}\%");
        assert_eq!(escape("^^5c --x\n[1]"), r"\textasciicircum{}\textasciicircum{}5c -{}-x {[}1{]}");
        assert_eq!(escape("Łódź ę ℓ 10⁻³"), r"Łódź {[}U+0119{]} $\ell$ 10$^{-}$$^3$");
    }
}

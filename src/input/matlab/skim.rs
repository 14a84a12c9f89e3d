//! Finding the end of a statement that cannot be parsed, and whether it is safe to pass over.

use super::known::runs_text;
use super::scanner::Scanner;

/// What a statement can do, as far as its brackets, quotes and `=` show.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    /// It has no `=`.
    Call,
    /// It sets what stands before its one `=`.
    Assignment,
    /// It may set any variable.
    Any,
}

/// Words that shape a block, and so cannot be dropped with the statement before them.
const KEYWORDS: [&str; 9] = ["end", "endif", "endfor", "else", "elseif", "if", "for", "return", "break"];

/// Moves from the start of a statement to its end. `None` means that the end is in doubt.
pub fn skim(scanner: &mut Scanner<'_>) -> Option<Effect> {
    // Names with a stray quote leave parentheses unpaired, so those in a table are not counted.
    let (mut tables, mut parentheses) = (0_usize, 0_usize);
    let (mut effect, mut after_value) = (Effect::Call, false);
    loop {
        scanner.skip_blanks().ok()?;
        let outermost = tables == 0 && parentheses == 0;
        let transposes = after_value && !scanner.follows_blank();
        if let Some(name) = scanner.name().ok()? {
            if outermost && KEYWORDS.contains(&name) {
                return None;
            }
            effect = if runs_text(name) { Effect::Any } else { effect };
            after_value = true;
            continue;
        }
        let next = scanner.peek(0);
        after_value = next.is_ascii_digit() || b")]}.'\"".contains(&next) || !next.is_ascii();
        match next {
            0 | b'\n' | b';' | b',' if outermost => return Some(effect),
            0 => return None,
            b'\n' if tables == 0 => return None,
            b'\'' | b'"' if next == b'"' || !transposes => {
                let opening = *scanner;
                let text = scanner.string().unwrap_or_else(|_| scanner.since(&opening));
                // After a stray quote, what looks like text may be the next statement.
                if text.contains('=') && text.contains([']', '}', ';']) {
                    return None;
                }
                effect = if runs_text(text) { Effect::Any } else { effect };
                continue;
            }
            _ if ["==", "~=", "!=", "<=", ">="].iter().any(|comparison| scanner.eat(comparison)) => continue,
            b'=' if !outermost => return None,
            b'=' if effect == Effect::Call => effect = Effect::Assignment,
            // Octave assigns within expressions too.
            b'=' => effect = Effect::Any,
            b'+' | b'-' if tables == 0 && scanner.peek(1) == next => effect = Effect::Any,
            b'[' | b'{' => tables += 1,
            b']' | b'}' => tables = tables.checked_sub(1)?,
            b'(' if tables == 0 => parentheses += 1,
            b')' if tables == 0 => parentheses = parentheses.checked_sub(1)?,
            _ => {}
        }
        scanner.skip_character();
    }
}

//! Reading the name of a column as words of a small vocabulary.

pub const DEGREES: &[&str] = &["degrees", "degree", "degs", "deg", "°", "º"];
pub const RADIANS: &[&str] = &["radians", "radian", "rads", "rad"];

/// The words of a column's name, whatever its case, spacing and punctuation, or `None` if it
/// has one that `vocabulary` lacks.
pub fn words<W: Copy>(name: &str, vocabulary: &[(W, &[&str])]) -> Option<Vec<W>> {
    const LONGEST: usize = 64;
    if name.len() > LONGEST {
        return None;
    }
    let mut letters = name.to_lowercase();
    letters.retain(|letter| letter.is_alphanumeric() || letter == '°');
    let mut rest = letters.as_str();
    let mut words = Vec::new();
    while !rest.is_empty() {
        let (word, spelling) = vocabulary
            .iter()
            .flat_map(|(word, spellings)| spellings.iter().map(move |it| (*word, it)))
            .filter(|(_, spelling)| rest.starts_with(**spelling))
            .max_by_key(|(_, spelling)| spelling.len())?;
        words.push(word);
        rest = &rest[spelling.len()..];
    }
    Some(words)
}

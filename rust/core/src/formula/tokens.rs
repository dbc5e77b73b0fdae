//! From characters to numbers, words and signs.

use std::ops::Range;

use super::{Checked, Mistake};

const MAX_LENGTH: usize = 10_000;
/// Longer signs come before those that they begin with.
const SIGNS: [&str; 15] =
    ["**", "<=", ">=", "==", "!=", "<", ">", "+", "-", "*", "/", "^", "(", ")", ","];

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    Word(String),
    Sign(&'static str),
    End,
}

/// The last token is [`Token::End`].
pub fn tokens(text: &str) -> Checked<Vec<(Token, Range<usize>)>> {
    let text: Vec<char> = text.chars().take(MAX_LENGTH + 1).collect();
    if text.len() > MAX_LENGTH {
        let problem = format!("it has over {MAX_LENGTH} characters. Name its parts in `define`.");
        return Mistake::at(&(MAX_LENGTH..MAX_LENGTH + 1), problem);
    }
    let (mut found, mut start) = (Vec::new(), 0);
    while let Some(&first) = text.get(start) {
        let rest = &text[start..];
        let is_next = |sign: &&str| sign.chars().eq(rest.iter().copied().take(sign.len()));
        let (token, length) = if first.is_whitespace() {
            start += 1;
            continue;
        } else if first.is_ascii_digit() || first == '.' {
            number(rest, start)?
        } else if first.is_ascii_alphabetic() || first == '_' {
            let in_word = |c: &&char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.');
            let word: String = rest.iter().take_while(in_word).collect();
            let length = word.len();
            (Token::Word(word), length)
        } else if let Some(sign) = SIGNS.into_iter().find(is_next) {
            (Token::Sign(if sign == "**" { "^" } else { sign }), sign.len())
        } else {
            return Mistake::at(&(start..start + 1), stray(first));
        };
        found.push((token, start..start + length));
        start += length;
    }
    found.push((Token::End, start..start + 1));
    Ok(found)
}

fn number(rest: &[char], start: usize) -> Checked<(Token, usize)> {
    let digits = |from: usize| {
        from + rest[from..].iter().take_while(|c| c.is_ascii_digit() || **c == '.').count()
    };
    let mut length = digits(0);
    if let Some('e' | 'E') = rest.get(length) {
        let first = length + 1 + usize::from(matches!(rest.get(length + 1), Some('+' | '-')));
        if digits(first) > first {
            length = digits(first);
        }
    }
    let written: String = rest[..length].iter().collect();
    match written.parse() {
        Ok(value) => Ok((Token::Number(value), length)),
        Err(_) => Mistake::at(&(start..start + length), format!("'{written}' is not a number.")),
    }
}

fn stray(character: char) -> String {
    let advice = match character {
        '=' => " To compare, write ==.",
        '&' => " Write `and`.",
        '|' => " Write `or`, or abs().",
        '!' | '~' => " Write `not`.",
        '[' | ']' | '{' | '}' => " Use round brackets.",
        '−' | '–' | '—' => " Write the minus sign as -.",
        '×' | '·' => " Write *.",
        '²' | '³' => " Write powers with ^.",
        '?' | ':' => " Write if(test, a, b).",
        _ if character.is_alphabetic() => " Names have the letters a to z, digits and _.",
        _ => "",
    };
    format!("{character:?} has no meaning in a formula.{advice}")
}

//! What is typed into a number field: a sum such as `3*2.8+1`, or a change such as `+=6`.

use super::EditRefusal;

/// Deeper brackets are refused, since each takes some of the stack.
const MAX_DEPTH: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry {
    /// The new value.
    Set(f64),
    /// A change of each object's own value: one of `+ - * /`, and its operand.
    Change(char, f64),
    /// Text that is neither. It takes back whatever its beginning has set, as `4` has in `4O`.
    Unreadable,
}

impl Entry {
    /// `None` unless the text is whole, and its value finite. A comma counts as a decimal point, and a
    /// unit at the end is ignored.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().trim_end_matches(['m', '°']);
        let text = text.replace(',', ".").replace('−', "-").replace('×', "*");
        let change = text.split_once('=').filter(|(sign, _)| ["+", "-", "*", "/"].contains(sign));
        let mut parser = Parser(change.map_or(&text, |(_, operand)| operand));
        let value = parser.sum(0).filter(|it| it.is_finite() && parser.0.trim().is_empty())?;
        match change.and_then(|(sign, _)| sign.chars().next()) {
            Some('/') if value == 0.0 => None,
            Some(sign) => Some(Self::Change(sign, value)),
            None => Some(Self::Set(value)),
        }
    }

    /// The value that replaces `old`.
    pub fn applied_to(self, old: f64) -> Result<f64, EditRefusal> {
        match self {
            Self::Set(value) => Ok(value),
            Self::Change(sign, operand) => Ok(operate(old, sign, operand)),
            Self::Unreadable => Err(EditRefusal::NotANumber),
        }
    }
}

fn operate(a: f64, sign: char, b: f64) -> f64 {
    match sign {
        '+' => a + b,
        '-' => a - b,
        '*' => a * b,
        _ => a / b,
    }
}

/// The text that is left to read.
struct Parser<'a>(&'a str);

impl Parser<'_> {
    fn take(&mut self, signs: &str) -> Option<char> {
        let mut rest = self.0.trim_start().chars();
        let sign = rest.next().filter(|&next| signs.contains(next))?;
        self.0 = rest.as_str();
        Some(sign)
    }

    fn sum(&mut self, depth: usize) -> Option<f64> {
        self.chain("+-", |parser| parser.chain("*/", |parser| parser.operand(depth)))
    }

    /// Operands with any of these signs between them, from left to right.
    fn chain(&mut self, signs: &str, operand: impl Fn(&mut Self) -> Option<f64>) -> Option<f64> {
        let mut value = operand(self)?;
        while let Some(sign) = self.take(signs) {
            value = operate(value, sign, operand(self)?);
        }
        Some(value)
    }

    fn operand(&mut self, depth: usize) -> Option<f64> {
        match self.take("(+-") {
            Some(_) if depth == MAX_DEPTH => None,
            Some('(') => self.sum(depth + 1).filter(|_| self.take(")").is_some()),
            Some(sign) => Some(operate(0.0, sign, self.operand(depth + 1)?)),
            None => {
                let text = self.0.trim_start();
                let is_of_a_number = |i: usize, c: char| {
                    c.is_ascii_digit() || ".e".contains(c) || c == '-' && text[..i].ends_with('e')
                };
                let end = text.char_indices().find(|&(i, c)| !is_of_a_number(i, c));
                let number;
                (number, self.0) = text.split_at(end.map_or(text.len(), |(i, _)| i));
                number.parse().ok()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_follow_the_usual_order_and_changes_apply_to_the_old_value() {
        let cases = [
            ("1+2*3", 7.0),
            ("(1 + 2) * 3 m", 9.0),
            ("-6", -6.0),
            ("8/2/2-1,5", 0.5),
            ("2*-25e-1", -5.0),
            ("+=6", 16.0),
            ("-= 2*2", 6.0),
            ("*=1.5", 15.0),
            ("/=4", 2.5),
        ];
        for (text, value) in cases {
            assert_eq!(Entry::parse(text).unwrap().applied_to(10.0).unwrap(), value, "{text}");
        }
    }

    #[test]
    fn unfinished_and_endless_sums_are_refused() {
        for text in
            ["", "3*", "(1", "1)", "+=", "1/0", "/=0", "1 2", "nan", "é", &"(".repeat(100_000)]
        {
            assert_eq!(Entry::parse(text), None);
        }
    }
}

//! Sparse linear forms over numbered variables.

use dashu_base::{Abs, DivEuclid, Gcd};
use smallvec::SmallVec;

use crate::lang::Integer;

/// Variables in ascending order, with coefficients other than 0.
pub type Terms = SmallVec<[(usize, Integer); 4]>;

#[derive(Clone, Debug, Default)]
pub struct Form {
    pub terms: Terms,
    pub constant: Integer,
}

impl Form {
    pub fn coefficient(&self, variable: usize) -> Option<&Integer> {
        self.terms.iter().find(|(other, _)| *other == variable).map(|(_, coefficient)| coefficient)
    }

    pub fn value(&self, values: &[Integer]) -> Integer {
        self.terms.iter().fold(self.constant.clone(), |sum, (variable, factor)| sum + factor * &values[*variable])
    }

    pub fn negated(&self) -> Form {
        Form {
            terms: self.terms.iter().map(|(variable, factor)| (*variable, -factor)).collect(),
            constant: -&self.constant,
        }
    }

    pub fn plus(mut self, constant: &Integer) -> Form {
        self.constant += constant;
        self
    }

    /// `m·self + n·other`.
    pub fn combine(&self, m: &Integer, other: &Form, n: &Integer) -> Form {
        let (mut terms, mut rest) = (Terms::new(), other.terms.iter().peekable());
        for (variable, factor) in &self.terms {
            while let Some((earlier, factor)) = rest.next_if(|(next, _)| next < variable) {
                terms.push((*earlier, n * factor));
            }
            let mut sum = m * factor;
            if let Some((_, factor)) = rest.next_if(|(next, _)| next == variable) {
                sum += n * factor;
            }
            if !sum.is_zero() {
                terms.push((*variable, sum));
            }
        }
        terms.extend(rest.map(|(variable, factor)| (*variable, n * factor)));
        Form { terms, constant: m * &self.constant + n * &other.constant }
    }

    /// Divides `self ≥ 0` by the gcd of its coefficients, as the kernel does; says whether that changed it.
    pub fn tighten(&mut self) -> bool {
        if self.terms.iter().any(|(_, factor)| is_unit(factor)) {
            return false;
        }
        let factors = self.terms.iter().map(|(_, factor)| factor.clone());
        let divisor = factors.reduce(|a, b| a.gcd(b).into()).map_or(Integer::ONE, Abs::abs);
        self.terms.iter_mut().for_each(|(_, factor)| *factor /= &divisor);
        self.constant = (&self.constant).div_euclid(&divisor);
        !divisor.is_one()
    }

    /// Whether the first coefficient is negative.
    pub fn is_falling(&self) -> bool {
        self.terms.first().is_some_and(|(_, factor)| is_negative(factor))
    }
}

pub fn is_unit(number: &Integer) -> bool {
    number.as_sign_words().1 == [1]
}

pub fn is_negative(number: &Integer) -> bool {
    number.sign() == dashu_base::Sign::Negative
}

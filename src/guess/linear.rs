//! The linear equations that some rows of integers satisfy, exactly or modulo a number.

/// Coefficients stay below this, so that a product with a row's entry cannot overflow.
const MAX_COEFFICIENT: i128 = 1 << 40;

pub fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// A basis of the vectors `c` with `c · row = 0` for each row seen so far.
///
/// Each vector gives its last column in terms of earlier ones, so the columns to prefer come first.
pub struct Equations {
    basis: Vec<Vec<i64>>,
    /// 0 for exact equations.
    modulus: i128,
}

impl Equations {
    pub fn new(columns: usize, modulus: i64) -> Equations {
        let unit = |column| (0..columns).map(|other| i64::from(other == column)).collect();
        Equations { basis: (0..columns).map(unit).collect(), modulus: modulus.into() }
    }

    pub fn is_empty(&self) -> bool {
        self.basis.is_empty()
    }

    /// Keeps the equations that `row` satisfies too. One whose coefficients grow too large is lost.
    pub fn admit(&mut self, row: &[i64]) {
        let modulus = self.modulus;
        let error = |vector: &Vec<i64>| {
            let sum: i128 = vector.iter().zip(row).map(|(&a, &b)| i128::from(a) * i128::from(b)).sum();
            if modulus == 0 { sum } else { sum.rem_euclid(modulus) }
        };
        if self.basis.iter().all(|vector| error(vector) == 0) {
            return;
        }
        let errors: Vec<i128> = self.basis.iter().map(error).collect();
        let broken = (0..errors.len()).filter(|&index| errors[index] != 0);
        // Eliminating with a unit loses nothing.
        let shared_factor = |index: &usize| if modulus == 0 { 1 } else { gcd(errors[*index], modulus) };
        let Some(first) = broken.min_by_key(shared_factor) else { return };
        let pivot = self.basis[first].clone();
        let mended = std::mem::take(&mut self.basis).into_iter().enumerate().filter_map(|(index, vector)| {
            let common = gcd(errors[first], errors[index]);
            match errors[index] {
                0 => Some(vector),
                own if index == first => combine(modulus / gcd(own, modulus), &vector, 0, &pivot, modulus),
                own => combine(errors[first] / common, &vector, -own / common, &pivot, modulus),
            }
        });
        self.basis = mended.collect();
    }

    pub fn into_basis(self) -> Vec<Vec<i64>> {
        self.basis
    }
}

/// `a·u + b·v` in lowest terms, unless it is zero or too large.
fn combine(a: i128, u: &[i64], b: i128, v: &[i64], modulus: i128) -> Option<Vec<i64>> {
    let entry = |(&x, &y): (&i64, &i64)| a.checked_mul(x.into())?.checked_add(b.checked_mul(y.into())?);
    let mut sum = u.iter().zip(v).map(entry).collect::<Option<Vec<i128>>>()?;
    if modulus != 0 {
        sum.iter_mut().for_each(|entry| *entry = entry.rem_euclid(modulus));
    }
    let last = *sum.iter().rfind(|&&entry| entry != 0)?;
    if modulus == 0 {
        let divisor = sum.iter().fold(0, |divisor, &entry| gcd(entry, divisor)) * last.signum();
        sum.iter_mut().for_each(|entry| *entry /= divisor);
    } else if let Some(inverse) = (1..modulus).find(|factor| factor * last % modulus == 1) {
        sum.iter_mut().for_each(|entry| *entry = *entry * inverse % modulus);
    }
    sum.into_iter().map(|entry| (entry.abs() < MAX_COEFFICIENT).then_some(entry as i64)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn basis(modulus: i64, rows: &[[i64; 3]]) -> Vec<Vec<i64>> {
        let mut equations = Equations::new(3, modulus);
        rows.iter().for_each(|row| equations.admit(row));
        equations.into_basis()
    }

    #[test]
    fn a_line_has_one_equation() {
        assert_eq!(basis(0, &[[1, 0, 1], [1, 1, 3], [1, 5, 11]]), [[-1, -2, 1]]);
        assert!(basis(0, &[[1, 0, 1], [1, 1, 3], [1, 5, 12]]).is_empty());
    }

    #[test]
    fn a_wrapped_line_has_one_congruence() {
        let rows: Vec<_> = (0..9).map(|x| [1, x, 3 * x % 4]).collect();
        assert_eq!(basis(4, &rows), [[0, 1, 1]]);
        assert!(basis(0, &rows).is_empty());
    }
}

//! Finds which item of one list stands for which of another.

pub type Likeness<'a, T> = &'a dyn Fn(&T, &T) -> bool;

/// Positions in the two lists.
pub struct Pairs {
    /// For each item of the first list, its partner in the second.
    pub partners: Vec<Option<usize>>,
    /// The items of the second list that have none.
    pub extra: Vec<usize>,
}

impl Pairs {
    /// Each likeness pairs what the ones before it have left over.
    pub fn of<T>(first: &[T], second: &[T], likenesses: &[Likeness<T>]) -> Self {
        let mut partners = vec![None; first.len()];
        let mut extra = Vec::from_iter(0..second.len());
        for is_like in likenesses {
            for (item, partner) in first.iter().zip(&mut partners) {
                if partner.is_none() {
                    let found = extra.iter().position(|it| is_like(item, &second[*it]));
                    *partner = found.map(|at| extra.remove(at));
                }
            }
        }
        Self { partners, extra }
    }

    /// Neighbours in the first list whose partners come in the other order.
    pub fn swapped(&self) -> Vec<(usize, usize)> {
        let partners = self.partners.iter().enumerate();
        let paired = Vec::from_iter(partners.filter_map(|(own, other)| Some((own, (*other)?))));
        let swapped = paired.windows(2).filter(|two| two[0].1 > two[1].1);
        swapped.map(|two| (two[0].0, two[1].0)).collect()
    }
}

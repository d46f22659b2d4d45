//! Many short lists, end to end in one array.

#[derive(Debug, Clone)]
pub struct Lists<T> {
    /// Where each list begins, and then where the last one ends.
    bounds: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { bounds: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.bounds.push(self.items.len() as u32);
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[T] {
        &self.items[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }
}

impl<T: Copy + Default> Lists<T> {
    /// `for_each_item` names each item with the number of its list, in any order. It is called twice: once to count
    /// them, and once to place them.
    pub fn gathered(lists: usize, for_each_item: impl Fn(&mut dyn FnMut(usize, T))) -> Self {
        let mut bounds = vec![0; lists + 1];
        for_each_item(&mut |list, _| bounds[list + 1] += 1);
        for list in 0..lists {
            bounds[list + 1] += bounds[list];
        }
        let mut items = vec![T::default(); bounds[lists] as usize];
        let mut ends = bounds.clone();
        for_each_item(&mut |list, item| {
            items[ends[list] as usize] = item;
            ends[list] += 1;
        });
        Self { bounds, items }
    }
}

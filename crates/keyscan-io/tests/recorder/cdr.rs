//! CDR, laid out by hand, so that it does not share the reader's idea of it.

pub struct Cdr(pub Vec<u8>);

impl Cdr {
    pub fn new() -> Self {
        Self(vec![0, 1, 0, 0])
    }

    pub fn put<const N: usize>(mut self, values: impl IntoIterator<Item = [u8; N]>) -> Self {
        self.0.resize(4 + (self.0.len() - 4).next_multiple_of(N), 0);
        self.0.extend(values.into_iter().flatten());
        self
    }

    pub fn count(self, count: usize) -> Self {
        self.put([(count as u32).to_le_bytes()])
    }

    pub fn string(self, text: &str) -> Self {
        self.count(text.len() + 1).put(text.bytes().chain([0]).map(|byte| [byte]))
    }
}

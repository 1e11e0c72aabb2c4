//! Sparse, symmetric, positive definite equations in blocks of three.
//!
//! This uses faer's simplicial factorisation, which has no kernels that differ by processor. So a result is the same
//! on every machine.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par};
use nalgebra::{Matrix3, Vector3};

/// A sum of blocks, and the right-hand side.
pub(super) struct Equations<'a> {
    /// Where each unknown stands in the order of elimination.
    rank: &'a [usize],
    diagonal: Vec<Matrix3<f64>>,
    above: Vec<Triplet<usize, usize, f64>>,
    right: Vec<f64>,
}

/// For each of `count` unknowns that are coupled in these `pairs`, its place in an order that keeps the factor sparse.
pub(super) fn elimination_ranks(count: usize, pairs: impl Iterator<Item = (usize, usize)>) -> Option<Vec<usize>> {
    let entries: Vec<_> = pairs.map(|(a, b)| Triplet::new(a.min(b), a.max(b), 1.0)).collect();
    let pattern = SparseColMat::<usize, f64>::try_new_from_triplets(count, count, &entries).ok()?;
    let (mut order, mut ranks) = (vec![0; count], vec![0; count]);
    let mut memory = MemBuffer::try_new(amd::order_scratch::<usize>(count, entries.len())).ok()?;
    amd::order(&mut order, &mut ranks, pattern.symbolic(), amd::Control::default(), MemStack::new(&mut memory)).ok()?;
    Some(ranks)
}

impl<'a> Equations<'a> {
    pub fn new(rank: &'a [usize]) -> Self {
        let count = rank.len();
        Self { rank, diagonal: vec![Matrix3::zeros(); count], above: Vec::new(), right: vec![0.0; 3 * count] }
    }

    /// Adds to the diagonal block and the right-hand side of one unknown.
    pub fn add(&mut self, unknown: usize, block: Matrix3<f64>, right: Vector3<f64>) {
        let rank = self.rank[unknown];
        self.diagonal[rank] += block;
        self.right[3 * rank..].iter_mut().zip(&right).for_each(|(sum, term)| *sum += term);
    }

    /// Adds `block` in the row of one unknown and the column of another, and its transpose opposite.
    pub fn couple(&mut self, row: usize, column: usize, block: Matrix3<f64>) {
        let (row, column) = (self.rank[row], self.rank[column]);
        let (row, column, block) = if row < column { (row, column, block) } else { (column, row, block.transpose()) };
        self.above.extend(entries(row, column, block));
    }

    /// The unknowns; none unless the matrix is positive definite.
    pub fn solve(mut self) -> Option<Vec<Vector3<f64>>> {
        let size = self.right.len();
        let diagonal = self.diagonal.iter().enumerate().flat_map(|(rank, block)| entries(rank, rank, *block));
        self.above.extend(diagonal.filter(|entry| entry.row <= entry.col));
        let matrix = SparseColMat::<usize, f64>::try_new_from_triplets(size, size, &self.above).ok()?;
        let mut memory = MemBuffer::try_new(StackReq::any_of(&[
            simplicial::prefactorize_symbolic_cholesky_scratch::<usize>(size, self.above.len()),
            simplicial::factorize_simplicial_symbolic_cholesky_scratch::<usize>(size),
            simplicial::factorize_simplicial_numeric_llt_scratch::<usize, f64>(size),
        ]))
        .ok()?;
        let (stack, mut parents, mut counts) = (MemStack::new(&mut memory), vec![0; size], vec![0; size]);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, matrix.symbolic(), stack);
        let symbolic =
            simplicial::factorize_simplicial_symbolic_cholesky(matrix.symbolic(), tree, &counts, stack).ok()?;
        let mut factor = vec![0.0; symbolic.len_val()];
        simplicial::factorize_simplicial_numeric_llt(
            &mut factor,
            matrix.as_ref(),
            Default::default(),
            &symbolic,
            stack,
        )
        .ok()?;
        let right = MatMut::from_column_major_slice_mut(&mut self.right, size, 1);
        simplicial::SimplicialLltRef::new(&symbolic, &factor).solve_in_place_with_conj(
            Conj::No,
            right,
            Par::Seq,
            stack,
        );
        let unknowns = self.rank.iter().map(|rank| Vector3::from_column_slice(&self.right[3 * rank..][..3]));
        self.right.iter().all(|x| x.is_finite()).then(|| unknowns.collect())
    }
}

fn entries(row: usize, column: usize, block: Matrix3<f64>) -> impl Iterator<Item = Triplet<usize, usize, f64>> {
    (0..9).map(move |index| Triplet::new(3 * row + index % 3, 3 * column + index / 3, block[index]))
}

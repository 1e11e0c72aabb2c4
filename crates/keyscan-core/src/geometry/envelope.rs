//! What is visible from a point among segments: their nearest envelope, direction by direction.
//!
//! A line that misses the centre is `dual · p = 1`, so along a direction `u` it lies at `u / (dual · u)`, and
//! the nearest line has the greatest `dual · u`. Directions are measured by [`turn`], which needs no trigonometry.

use super::Segment;
use crate::{Point, Vector};

/// A whole turn, in the measure of [`turn`].
pub(super) const FULL: f64 = 4.0;
/// A segment that spans less than this counts as lying wholly at its nearer end's range.
const SLIVER: f64 = 1e-7;

/// One straight piece of a boundary; it ends where the next one starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Piece {
    pub start: f64,
    pub dual: Vector,
    pub wall: bool,
}

/// A measure of direction in [0, 4) that grows with the angle: the way round the diamond |x| + |y| = 1.
pub(super) fn turn(vector: Vector) -> f64 {
    let x = vector.x / (vector.x.abs() + vector.y.abs()).max(1e-300);
    let turn = if vector.y >= 0.0 { 1.0 - x } else { 3.0 + x };
    if turn < FULL { turn } else { 0.0 }
}

/// The point of the diamond at `turn`.
pub(super) fn direction(turn: f64) -> Vector {
    if turn <= 2.0 {
        Vector::new(1.0 - turn, 1.0 - (1.0 - turn).abs())
    } else {
        Vector::new(turn - 3.0, (turn - 3.0).abs() - 1.0)
    }
}

/// A star polygon under construction.
pub(crate) struct Envelope {
    center: Point,
    pieces: Vec<Piece>,
    scratch: Vec<Piece>,
    /// The piece in which the last segment started.
    cursor: usize,
}

impl Envelope {
    /// An unobstructed view from `center`.
    pub fn new(center: Point) -> Self {
        let mut pieces = Vec::with_capacity(256);
        pieces.push(Piece { start: 0.0, dual: Vector::zeros(), wall: false });
        Self { center, pieces, scratch: Vec::new(), cursor: 0 }
    }

    /// The view that `pieces` bound.
    pub(super) fn of_pieces(center: Point, pieces: Vec<Piece>) -> Self {
        Self { center, pieces, scratch: Vec::new(), cursor: 0 }
    }

    /// Blocks the view with `segment`, whichever way it faces.
    pub fn add_two_sided(&mut self, segment: Segment, wall: bool) {
        self.add(segment, wall);
        self.add(Segment(segment.1, segment.0), wall);
    }

    /// Blocks the view with `segment` if it runs anticlockwise round the centre.
    pub fn add(&mut self, segment: Segment, wall: bool) {
        let (p, q) = (segment.0 - self.center, segment.1 - self.center);
        let (from, to) = (turn(p), turn(q));
        let span = if to >= from { to - from } else { to - from + FULL };
        if span == 0.0 || span >= FULL / 2.0 {
            return;
        }
        let dual = if span < SLIVER {
            let near = if p.norm_squared() < q.norm_squared() { p } else { q };
            near / near.norm_squared()
        } else {
            Vector::new(q.y - p.y, p.x - q.x) / p.perp(&q)
        };
        if !(dual.x.is_finite() && dual.y.is_finite()) {
            return;
        }
        if to > from {
            self.lower(Piece { start: from, dual, wall }, to);
        } else {
            self.lower(Piece { start: from, dual, wall }, FULL);
            self.lower(Piece { start: 0.0, dual, wall }, to);
        }
    }

    /// Whether the view ends at or before `segment` all along it, give or take a fifth of a millimetre for each metre.
    pub fn hides(&mut self, segment: Segment) -> bool {
        let (p, q) = (segment.0 - self.center, segment.1 - self.center);
        let (p, q) = if p.perp(&q) >= 0.0 { (p, q) } else { (q, p) };
        let (from, to) = (turn(p), turn(q));
        if to <= from {
            return false;
        }
        let is_behind = |piece: &Piece, point: Vector| piece.dual.dot(&point) >= 1.0 - 2e-4;
        let mut index = self.piece_at(from);
        if !is_behind(&self.pieces[index], p) {
            return false;
        }
        while let Some(next) = self.pieces.get(index + 1).filter(|next| next.start < to) {
            let ray = direction(next.start);
            let crossing = ray * (p.perp(&q) / ray.perp(&(q - p)));
            if !(is_behind(&self.pieces[index], crossing) && is_behind(next, crossing)) {
                return false;
            }
            index += 1;
        }
        is_behind(&self.pieces[index], q)
    }

    /// The index of the piece in the direction `turn`. Segments mostly come in order round the centre.
    fn piece_at(&mut self, turn: f64) -> usize {
        let holds = |index: usize| self.pieces.get(index).is_some_and(|piece| piece.start <= turn);
        let guess = (self.cursor..self.cursor + 3).find(|index| holds(*index) && !holds(index + 1));
        self.cursor = guess.unwrap_or_else(|| self.pieces.partition_point(|piece| piece.start <= turn) - 1);
        self.cursor
    }

    /// Puts `new` in wherever it is nearer than what is there, up to the direction `to`.
    fn lower(&mut self, new: Piece, to: f64) {
        if to <= new.start {
            return;
        }
        let first = self.piece_at(new.start);
        let out = &mut self.scratch;
        out.clear();
        let mut put = |piece: Piece, start: f64| {
            if out.last().is_some_and(|last| last.start >= start) {
                out.pop();
            }
            if out.last().is_none_or(|last| last.dual != piece.dual || last.wall != piece.wall) {
                out.push(Piece { start, ..piece });
            }
        };
        put(self.pieces[first], self.pieces[first].start);
        let (mut next, mut changed) = (first, false);
        while let Some(&old) = self.pieces.get(next).filter(|old| old.start < to) {
            next += 1;
            let end = self.pieces.get(next).map_or(FULL, |piece| piece.start);
            let (low, high) = (old.start.max(new.start), end.min(to));
            let (u, v, lead) = (direction(low), direction(high), new.dual - old.dual);
            let (at_low, at_high) = (lead.dot(&u), lead.dot(&v));
            changed |= at_low > 0.0 || at_high > 0.0;
            put(if at_low > 0.0 { new } else { old }, low);
            if (at_low > 0.0) != (at_high > 0.0) {
                let crossing = turn(u * at_high.abs() + v * at_low.abs());
                if crossing < high && crossing > low - FULL / 4.0 {
                    put(if at_high > 0.0 { new } else { old }, crossing.max(low));
                }
            }
            if high < end {
                put(old, high);
            }
        }
        if changed {
            let (old_length, end) = (self.pieces.len(), first + self.scratch.len());
            self.pieces.resize(old_length.max(old_length + end - next), new);
            self.pieces.copy_within(next..old_length, end);
            self.pieces.truncate(old_length + end - next);
            self.pieces[first..end].copy_from_slice(&self.scratch);
        }
    }

    /// The centre and the boundary of what is visible; no boundary unless every direction is bounded.
    pub(super) fn into_pieces(mut self) -> (Point, Vec<Piece>) {
        if self.pieces.iter().any(|piece| piece.dual == Vector::zeros()) {
            self.pieces.clear();
        }
        self.pieces.shrink_to_fit();
        (self.center, self.pieces)
    }
}

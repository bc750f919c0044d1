//! Typed ids, and tables that only one type of id can index.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use rayon::prelude::*;

use super::Jagged;

/// A position in a table. Declare one with [`id_type`].
pub trait Id: Copy + Send {
    fn new(number: u32) -> Self;

    fn number(self) -> u32;

    /// The first `count` ids, ascending.
    fn range(count: usize) -> impl ExactSizeIterator<Item = Self> + Clone {
        (0..count as u32).map(Self::new)
    }

    fn par_range(count: usize) -> impl IndexedParallelIterator<Item = Self> + Clone {
        (0..count as u32).into_par_iter().map(Self::new)
    }
}

/// Declares an [`Id`] that is stored and printed as its number. It indexes an [`IdVec`], an
/// [`IdJagged`], and the plain tables listed after `indexes`.
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident $(indexes $($table:ty => $item:ty),+)?) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub u32);

        #[allow(dead_code, reason = "not every id needs both")]
        impl $name {
            pub const NONE: Self = Self(u32::MAX);

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::math::Id for $name {
            #[inline]
            fn new(number: u32) -> Self {
                Self(number)
            }

            #[inline]
            fn number(self) -> u32 {
                self.0
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                std::fmt::Debug::fmt(&self.0, formatter)
            }
        }

        $($(impl std::ops::Index<$name> for $table {
            type Output = $item;

            #[inline]
            fn index(&self, id: $name) -> &$item {
                &self[id.index()]
            }
        })+)?
    };
}
pub(crate) use id_type;

/// For tables whose rows have no type of id.
impl Id for u32 {
    #[inline]
    fn new(number: u32) -> Self {
        number
    }

    #[inline]
    fn number(self) -> u32 {
        self
    }
}

/// One item for each id. It does not dereference to a slice, which any number could index.
#[derive(Clone, PartialEq)]
pub struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I: Id, T> IdVec<I, T> {
    pub fn push(&mut self, item: T) {
        self.0.push(item);
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    pub fn as_slice(&self) -> &[T] {
        &self.0
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = I> + Clone + use<I, T> {
        I::range(self.len())
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn entries(&self) -> impl ExactSizeIterator<Item = (I, &T)> + Clone {
        self.ids().zip(self.iter())
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T: fmt::Debug> fmt::Debug for IdVec<I, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(items: Vec<T>) -> Self {
        Self(items, PhantomData)
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<I, T: Send> FromParallelIterator<T> for IdVec<I, T> {
    fn from_par_iter<Items: IntoParallelIterator<Item = T>>(items: Items) -> Self {
        Vec::from_par_iter(items).into()
    }
}

impl<I, T> IntoIterator for IdVec<I, T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<I: Id, T> Index<I> for IdVec<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.number() as usize]
    }
}

impl<I: Id, T> IndexMut<I> for IdVec<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.number() as usize]
    }
}

/// A [`Jagged`] array with one row for each id.
pub struct IdJagged<I, T>(Jagged<T>, PhantomData<fn(I)>);

impl<I: Id, T: Copy + Default> IdJagged<I, T> {
    /// Sorts `(id, item)` pairs into `count` rows in linear time. Items keep their order.
    pub fn collect(count: usize, pairs: impl Iterator<Item = (I, T)> + Clone) -> Self {
        let pairs = pairs.map(|(id, item)| (id.number(), item));
        Self(Jagged::collect(count, pairs), PhantomData)
    }
}

impl<I: Id, T> IdJagged<I, T> {
    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.0.push(row);
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The rows, end to end.
    pub fn items(&self) -> &[T] {
        self.0.items()
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = I> + Clone + use<I, T> {
        I::range(self.len())
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.0.iter()
    }

    pub fn entries(&self) -> impl ExactSizeIterator<Item = (I, &[T])> + Clone {
        self.ids().zip(self.iter())
    }
}

impl<I, T> Default for IdJagged<I, T> {
    fn default() -> Self {
        Self(Jagged::default(), PhantomData)
    }
}

impl<I: Id, T> Index<I> for IdJagged<I, T> {
    type Output = [T];

    fn index(&self, id: I) -> &[T] {
        &self.0[id.number() as usize]
    }
}

impl<I: Id, T> IndexMut<I> for IdJagged<I, T> {
    fn index_mut(&mut self, id: I) -> &mut [T] {
        let range = self.0.range(id.number() as usize);
        &mut self.0.items_mut()[range]
    }
}

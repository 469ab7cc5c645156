//! Swaps rows and columns, so that a recurrence along the fastest index can be vectorised too.

use std::ops::Range as Span;

use super::{Lanes, Packed, Real};

/// Copies `rows` by `columns` values, both multiples of `V::TILE`, of some of the arrays.
#[inline(always)]
pub(crate) fn transpose<V: Lanes, const N: usize>(
    [from, to]: [Packed<V, N>; 2],
    arrays: Span<usize>,
    rows: usize,
    columns: usize,
) {
    assert!(rows.is_multiple_of(V::TILE) && columns.is_multiple_of(V::TILE));
    assert!(rows * columns <= from.len().min(to.len()) && arrays.end <= N);
    let is_wide = cfg!(target_arch = "x86_64") && size_of::<V::Real>() == 4 && V::WIDTH >= 8;
    let side = if is_wide { 8 } else { 4 };
    for row in (0..rows).step_by(side) {
        for column in (0..columns).step_by(side) {
            let source = from.pointer(0, row * columns + column);
            let target = to.pointer(0, column * rows + row);
            for array in arrays.clone() {
                let source = source.wrapping_add(array * V::TILE);
                let target = target.wrapping_add(array * V::TILE);
                #[cfg(target_arch = "x86_64")]
                if is_wide {
                    // SAFETY: as below, and vectors of eight singles need AVX.
                    unsafe { wide_tile(source.cast(), columns * N, target.cast(), rows * N) };
                    continue;
                }
                // SAFETY: both tiles lie within the arrays, as asserted above.
                unsafe { tile(source, columns * N, target, rows * N) }
            }
        }
    }
}

/// # Safety
/// Eight rows of eight values must be valid at both pointers, and the machine must have AVX.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn wide_tile(
    source: *const f32,
    source_pitch: usize,
    target: *mut f32,
    target_pitch: usize,
) {
    use std::arch::x86_64::*;
    // SAFETY: the caller's promise.
    unsafe {
        for half in [0, 4] {
            let mut rows = [_mm256_setzero_ps(); 4];
            for (n, row) in rows.iter_mut().enumerate() {
                let upper = source.add(n * source_pitch + half);
                *row = _mm256_loadu2_m128(upper.add(4 * source_pitch), upper);
            }
            let [a, b, c, d] = rows;
            let pairs = [
                [_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d)],
                [_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d)],
            ];
            for (n, [first, second]) in pairs.into_iter().enumerate() {
                let column = target.add((half + 2 * n) * target_pitch);
                _mm256_storeu_ps(column, _mm256_shuffle_ps::<0x44>(first, second));
                _mm256_storeu_ps(
                    column.add(target_pitch),
                    _mm256_shuffle_ps::<0xee>(first, second),
                );
            }
        }
    }
}

/// # Safety
/// Four rows of four values must be valid at both pointers.
#[inline(always)]
unsafe fn tile<T: Real>(
    source: *const T,
    source_pitch: usize,
    target: *mut T,
    target_pitch: usize,
) {
    #[cfg(target_arch = "x86_64")]
    if size_of::<T>() == 4 {
        use std::arch::x86_64::{_MM_TRANSPOSE4_PS, _mm_loadu_ps, _mm_storeu_ps};
        // SAFETY: the caller's promise; every x86-64 has SSE.
        unsafe {
            let [mut a, mut b, mut c, mut d] =
                [0, 1, 2, 3].map(|row| _mm_loadu_ps(source.add(row * source_pitch).cast()));
            _MM_TRANSPOSE4_PS(&mut a, &mut b, &mut c, &mut d);
            for (row, values) in [a, b, c, d].into_iter().enumerate() {
                _mm_storeu_ps(target.add(row * target_pitch).cast(), values);
            }
        }
        return;
    }
    // SAFETY: the caller's promise.
    unsafe {
        let rows = [0, 1, 2, 3].map(|row| source.add(row * source_pitch).cast::<[T; 4]>().read());
        for column in 0..4 {
            target.add(column * target_pitch).cast::<[T; 4]>().write(rows.map(|row| row[column]));
        }
    }
}

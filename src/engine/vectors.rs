//! The vector instructions that this CPU has, chosen as the program runs.

use std::sync::LazyLock;

use fearless_simd::Level;

use super::BAND;

pub(crate) static LEVEL: LazyLock<Level> = LazyLock::new(Level::new);

/// Runs an expression with `$simd` bound to the vector instructions of a level. On x86 all that is older than AVX2 takes
/// SSE2, since each level is one more copy of the kernel to compile.
#[cfg(target_arch = "x86_64")]
macro_rules! dispatch {
    ($level:expr, $simd:pat => $work:expr) => {{
        let level: fearless_simd::Level = $level;
        if let Some(simd) = level.as_avx512() {
            dispatch!(@on simd, $simd => $work)
        } else if let Some(simd) = level.as_avx2() {
            dispatch!(@on simd, $simd => $work)
        } else {
            let simd = level.as_sse2().expect("every x86-64 has SSE2");
            dispatch!(@on simd, $simd => $work)
        }
    }};
    (@on $token:ident, $simd:pat => $work:expr) => {
        fearless_simd::Simd::vectorize(
            $token,
            #[inline(always)]
            || {
                let $simd = $token;
                $work
            },
        )
    };
}
#[cfg(target_arch = "x86_64")]
pub(crate) use dispatch;
#[cfg(not(target_arch = "x86_64"))]
pub(crate) use fearless_simd::dispatch;

/// The name of the widest vector instructions that this CPU has.
pub(crate) fn instruction_set() -> String {
    format!("{:?}", *LEVEL).split('(').next().unwrap_or_default().to_uppercase().replace("AVX512", "AVX-512")
}

/// Runs plain loops on the widest vector instructions. They must be inlined into the closure, and it into this.
#[inline(always)]
pub(crate) fn vectorized(work: impl FnOnce()) {
    dispatch!(*LEVEL, _simd => work());
}

/// The bands of some samples. Within [`vectorized`], a plain loop over one band becomes one vector instruction.
#[inline(always)]
pub(crate) fn bands<T>(samples: &[T]) -> impl Iterator<Item = &[T; BAND]> {
    // Without a barrier the compiler vectorises across bands instead, with gathers that are many times slower.
    samples.as_chunks().0.iter().inspect(|_| std::hint::black_box(()))
}

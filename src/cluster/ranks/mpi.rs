//! The link between ranks, through MPI.

use std::sync::{Mutex, PoisonError};
use std::thread::sleep;
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::request::{StaticScope, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};

use crate::{Error, Result};

/// MPI counts in 32 bits, so long runs go in pieces of this many values.
const PIECE: usize = 1 << 20;

/// The least that a rank sends to each other in a round of a long sum, so that messages stay worth their delay.
const SLICE: usize = 1 << 12;

/// The tags of messages.
const BLOCK: i32 = 0;
const FAILURE: i32 = 1;

/// The length that stands for no further block.
const END: u64 = u64::MAX;

/// MPI is finalised when this is dropped, which waits for all ranks. So a rank that fails must not drop it.
static UNIVERSE: Mutex<Option<Universe>> = Mutex::new(None);

#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    rank: usize,
    count: usize,
}

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

/// 1 for each core that this process may run on.
#[cfg(target_os = "linux")]
fn allowed_cores() -> Vec<u32> {
    use rustix::thread::{CpuSet, sched_getaffinity};
    let allowed = sched_getaffinity(None).ok();
    (0..CpuSet::MAX_CPU).map(|core| allowed.is_none_or(|set| set.is_set(core)).into()).collect()
}

/// Other systems bind no process to its cores.
#[cfg(not(target_os = "linux"))]
fn allowed_cores() -> Vec<u32> {
    vec![1]
}

impl Link {
    /// There is no link for a process that proves to be alone, which only one with a part of its own may
    /// be among several.
    pub fn open(at_least: usize, has_part: bool) -> Result<Option<Self>> {
        // Any thread may exchange data, but only one at a time.
        let started = mpi::initialize_with_threading(Threading::Serialized);
        let (universe, threading) =
            started.ok_or_else(|| Error::input("MPI", "it has been started before", "join once"))?;
        let link = Self { rank: world().rank() as usize, count: world().size() as usize };
        if link.count == 1 && (at_least == 1 || has_part) {
            return Ok(None);
        }
        // Ranks that cannot see each other would each do the whole job, and write the same files.
        if link.count == 1 {
            let remedy = "use the mpirun of the MPI that the tools were built with, or srun --mpi=pmix";
            return Err(Error::input(
                "MPI",
                "several ranks were started, but each finds itself alone",
                remedy,
            ));
        }
        if threading < Threading::Serialized {
            let remedy = "build with an MPI library that has MPI_THREAD_SERIALIZED";
            return Err(Error::input("MPI", "this library takes calls from one thread only", remedy));
        }
        *UNIVERSE.lock().unwrap_or_else(PoisonError::into_inner) = Some(universe);
        Ok(Some(link))
    }

    pub fn rank(self) -> usize {
        self.rank
    }

    pub fn count(self) -> usize {
        self.count
    }

    /// The ranks on this machine, and the most that may run on any one of this rank's cores.
    pub fn crowding(self) -> [usize; 2] {
        let machine = world().split_shared(0);
        let own = allowed_cores();
        let mut users = vec![0; own.len()];
        machine.all_reduce_into(&own[..], &mut users[..], SystemOperation::sum());
        let most = own.iter().zip(users).map(|(is_own, users)| is_own * users).fold(1, u32::max);
        [machine.size() as usize, most as usize]
    }

    pub fn all_have(self, value: u32) -> bool {
        let mut values = vec![0; self.count];
        world().all_gather_into(&value, &mut values[..]);
        values.iter().all(|other| *other == value)
    }

    /// MPI's own reduction promises no order of addition, nor the same bits on every rank. So each rank
    /// is sent one slice of a piece by all, adds them in their order, and sends all the sum. The next
    /// piece travels meanwhile.
    pub fn sum(self, values: &mut [f64]) {
        let world = world();
        // Pieces divide evenly among the ranks, so the last few values go in a padded piece of their own.
        let (even, rest) = values.split_at_mut(values.len() / self.count * self.count);
        let mut padded = rest.to_vec();
        padded.resize(rest.len().next_multiple_of(self.count), 0.0);
        let length = (PIECE / self.count).max(SLICE) * self.count;
        let finish = |slices: &[f64], piece: &mut [f64]| {
            let mut sums = vec![0.0; slices.len() / self.count];
            for slice in slices.chunks(sums.len()) {
                sums.iter_mut().zip(slice).for_each(|(sum, value)| *sum += value);
            }
            world.all_gather_into(&sums[..], piece);
        };
        let mut arrived: Option<(Vec<f64>, &mut [f64])> = None;
        for piece in even.chunks_mut(length).chain(padded.chunks_mut(length)) {
            let mut slices = vec![0.0; piece.len()];
            scope(|scope| {
                let travelling = world.immediate_all_to_all_into(scope, &*piece, &mut slices[..]);
                arrived.take().into_iter().for_each(|(slices, piece)| finish(&slices, piece));
                travelling.wait();
            });
            arrived = Some((slices, piece));
        }
        arrived.into_iter().for_each(|(slices, piece)| finish(&slices, piece));
        rest.copy_from_slice(&padded[..rest.len()]);
    }

    /// Sends a block to the first rank, or word that there are no more. It waits to be received, so that
    /// blocks do not pile up there.
    pub fn send(self, block: Option<&[f32]>) {
        let world = world();
        let first = world.process_at_rank(0);
        first.synchronous_send_with_tag(&block.map_or(END, |block| block.len() as u64), BLOCK);
        block.unwrap_or_default().chunks(PIECE).for_each(|piece| first.send_with_tag(piece, BLOCK));
    }

    pub fn receive(self, rank: usize) -> Option<Vec<f32>> {
        let world = world();
        let sender = world.process_at_rank(rank as i32);
        let length = Some(sender.receive_with_tag::<u64>(BLOCK).0).filter(|length| *length != END)?;
        let mut block = vec![0.0; length as usize];
        for piece in block.chunks_mut(PIECE) {
            sender.receive_into_with_tag(piece, BLOCK);
        }
        Some(block)
    }

    /// Tells the higher ranks of this failure, and listens a moment for word of a lower one's.
    pub fn await_turn_to_fail(self) {
        let world = world();
        for rank in self.rank + 1..self.count {
            // No rank receives this, so a blocking send might never return. The abort that follows ends the request.
            let word = world.process_at_rank(rank as i32).immediate_send_with_tag(StaticScope, &0u8, FAILURE);
            std::mem::forget(word);
        }
        let start = Instant::now();
        while self.rank > 0 && start.elapsed() < Duration::from_secs(2) {
            let preceded = world.any_process().immediate_probe_with_tag(FAILURE).is_some();
            // The lower rank ends this one long before the sleep does.
            sleep(if preceded { Duration::from_secs(30) } else { Duration::from_millis(10) });
        }
    }

    pub fn close(self, status: u8) {
        if status != 0 {
            world().abort(status.into());
        }
        UNIVERSE.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

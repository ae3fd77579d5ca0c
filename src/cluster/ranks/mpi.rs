//! The link between ranks, through MPI.

use std::sync::{Mutex, PoisonError};
use std::thread::sleep;
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};

use crate::{Error, Result};

/// MPI counts in 32 bits, so long runs go in pieces of this many values.
const PIECE: usize = 1 << 20;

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
    on_this_machine: usize,
}

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

impl Link {
    pub fn open(launched: usize) -> Result<Self> {
        let started = mpi::initialize_with_threading(Threading::Serialized);
        let (universe, _) =
            started.ok_or_else(|| Error::input("MPI", "it has been started before", "join once"))?;
        let on_this_machine = world().split_shared(0).size() as usize;
        let link = Self { rank: world().rank() as usize, count: world().size() as usize, on_this_machine };
        // Ranks that cannot see each other would each do the whole job, and write the same files.
        if link.count == 1 {
            let cause = format!("{launched} ranks were started, but each finds itself alone");
            let remedy = "use the mpirun of the MPI that the tools were built with, or srun --mpi=pmix";
            return Err(Error::input("MPI", cause, remedy));
        }
        *UNIVERSE.lock().unwrap_or_else(PoisonError::into_inner) = Some(universe);
        Ok(link)
    }

    pub fn rank(self) -> usize {
        self.rank
    }

    pub fn count(self) -> usize {
        self.count
    }

    pub fn on_this_machine(self) -> usize {
        self.on_this_machine
    }

    pub fn sum(self, values: &mut [f64]) {
        for piece in values.chunks_mut(PIECE) {
            let own = piece.to_vec();
            world().all_reduce_into(&own[..], piece, SystemOperation::sum());
        }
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
        // A message this short is sent without waiting for its receiver.
        (self.rank + 1..self.count)
            .for_each(|rank| world.process_at_rank(rank as i32).send_with_tag(&0u8, FAILURE));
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

//! All processes that the launcher has started.

use carom_ranks::{Inverse, Inversion, Operation, Rows, Team, Transport};
use rsmpi::collective::SystemOperation;
use rsmpi::datatype::PartitionMut;
use rsmpi::environment::Universe;
use rsmpi::topology::SimpleCommunicator;
use rsmpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use rsmpi::{Count, Threading};

use crate::petsc;

/// MPI, from its start until this is dropped. That is collective, and the team must not be used afterwards.
pub struct Session {
    team: Team,
    _universe: Universe,
}

impl Session {
    /// Starts MPI.
    ///
    /// # Errors
    /// Why it cannot serve.
    pub fn start() -> Result<Self, &'static str> {
        // Whichever thread of the pool runs the solver sends, but only one at a time.
        let (universe, threading) = rsmpi::initialize_with_threading(Threading::Serialized)
            .ok_or("MPI has been started before")?;
        if threading < Threading::Serialized {
            return Err("this MPI allows no threads; use one that has MPI_THREAD_SERIALIZED");
        }
        let world = universe.world();
        let transport = World { rank: world.rank() as usize, size: world.size() as usize };
        Ok(Self { team: Team::new(Box::new(transport)), _universe: universe })
    }

    /// Its ranks.
    pub fn team(&self) -> &Team {
        &self.team
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        petsc::finish();
        // A launcher may kill the others once one rank has ended with an error.
        world().barrier();
    }
}

/// Ends every rank at once, with this exit `status`.
pub fn abort(status: u8) -> ! {
    world().abort(status.into())
}

/// A communicator cannot go from thread to thread, so it is looked up for each call.
fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

struct World {
    rank: usize,
    size: usize,
}

/// The `lengths` as MPI counts them, and where each part begins.
fn layout(lengths: &[usize]) -> [Vec<Count>; 2] {
    let count = |length: usize| Count::try_from(length).expect("a message has under 2 GiB");
    let starts =
        lengths.iter().scan(0, |end, length| Some(count(std::mem::replace(end, *end + length))));
    [lengths.iter().copied().map(count).collect(), starts.collect()]
}

/// Rust puts an empty slice of bytes at the address 1, which Open MPI takes for `MPI_IN_PLACE`.
fn addressed(bytes: &[u8]) -> &[u8] {
    if bytes.is_empty() { &b" "[..0] } else { bytes }
}

impl Transport for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn reduce(&self, operation: Operation, values: &mut [f64]) {
        let operation = match operation {
            Operation::Sum => SystemOperation::sum(),
            Operation::Max => SystemOperation::max(),
        };
        let own = values.to_vec();
        world().all_reduce_into(&own[..], values, operation);
    }

    fn transpose(&self, numbers: &[u64]) -> Vec<u64> {
        let mut received = vec![0; self.size];
        world().all_to_all_into(numbers, &mut received[..]);
        received
    }

    fn gather_everywhere(&self, own: &[u8], lengths: &[usize], all: &mut [u8]) {
        let [counts, starts] = layout(lengths);
        world()
            .all_gather_varcount_into(addressed(own), &mut PartitionMut::new(all, counts, starts));
    }

    fn gather(&self, own: &[u8], lengths: &[usize], all: &mut [u8]) {
        let (world, [counts, starts]) = (world(), layout(lengths));
        match self.rank {
            0 => world.process_at_rank(0).gather_varcount_into_root(
                addressed(own),
                &mut PartitionMut::new(all, counts, starts),
            ),
            _ => world.process_at_rank(0).gather_varcount_into(addressed(own)),
        }
    }

    fn exchange(&self, sends: &[(usize, &[u8])], receives: &mut [(usize, &mut [u8])]) {
        let world = world();
        rsmpi::request::scope(|scope| {
            let process = |rank: usize| world.process_at_rank(rank as rsmpi::Rank);
            let coming: Vec<_> = receives
                .iter_mut()
                .map(|(rank, bytes)| process(*rank).immediate_receive_into(scope, &mut **bytes))
                .collect();
            let going: Vec<_> = sends
                .iter()
                .map(|(rank, bytes)| process(*rank).immediate_send(scope, *bytes))
                .collect();
            coming.into_iter().chain(going).for_each(|request| request.wait_without_status());
        });
    }

    fn invert(&self, rows: Rows, inversion: Inversion) -> Option<Box<dyn Inverse>> {
        let inverse = petsc::Preconditioner::new(rows, inversion);
        let mut failed = [f64::from(inverse.has_failed())];
        self.reduce(Operation::Max, &mut failed);
        (failed == [0.0]).then(|| Box::new(inverse) as _)
    }
}

//! The few OpenCL calls that the engine makes, with errors in the user's words.
//!
//! They are `unsafe` because the driver checks no kernel's indices. Those come from the layouts for which the arrays
//! were made. Every copy to or from the host blocks, so no borrowed memory outlives its call.

#![allow(unsafe_code)]

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt::Display;
use std::ptr::null_mut;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::thread::ThreadId;

use bytemuck::Pod;
use opencl3::command_queue::CommandQueue;
use opencl3::context::Context;
use opencl3::device::{CL_DEVICE_TYPE_ALL, CL_DEVICE_TYPE_GPU, Device, NVIDIA_DEVICE_VENDOR_ID};
use opencl3::event::Event;
use opencl3::kernel::Kernel as RawKernel;
use opencl3::memory::{Buffer, CL_MEM_COPY_HOST_PTR, CL_MEM_READ_WRITE, ClMem};
use opencl3::platform::get_platforms;
use opencl3::program::Program;
use opencl3::types::CL_BLOCKING;

use crate::{Error, Result};

/// The host runs at most twice so many launches ahead of the device, which therefore never idles.
const LAUNCHES_AHEAD: usize = 512;

/// The queue of each device that has been opened. An inversion starts many engines, and compiles each kernel once.
static OPENED: LazyLock<Mutex<HashMap<usize, Arc<Queue>>>> = LazyLock::new(Mutex::default);

/// One device. It does what each thread asks in that order, so a thread that waits for its results holds up no other.
pub(super) struct Queue {
    pub name: String,
    pub is_gpu: bool,
    pub is_nvidia: bool,
    pub bytes: f64,
    pub largest_array: f64,
    context: Context,
    threads: Mutex<HashMap<ThreadId, Arc<ThreadQueue>>>,
    programs: Mutex<HashMap<String, Arc<Program>>>,
}

/// What one thread has asked for.
struct ThreadQueue {
    queue: CommandQueue,
    /// The launches so far, and the last one that was marked.
    progress: Mutex<(usize, Option<Event>)>,
}

/// Memory on a device.
pub(crate) struct Array {
    buffer: Buffer<u8>,
    bytes: usize,
}

/// Its arguments are set and launched under one lock.
pub(super) struct Kernel(Mutex<RawKernel>);

#[derive(Clone, Copy)]
pub(super) enum Argument<'a> {
    Array(&'a Array),
    /// A `long`.
    Number(usize),
    Float(f32),
}

/// The devices of every driver, or only their GPUs. There are none without a driver.
pub(super) fn devices(only_gpus: bool) -> Vec<Device> {
    let kind = if only_gpus { CL_DEVICE_TYPE_GPU } else { CL_DEVICE_TYPE_ALL };
    let platforms = get_platforms().unwrap_or_default();
    platforms
        .iter()
        .flat_map(|platform| platform.get_devices(kind).unwrap_or_default())
        .map(Device::new)
        .collect()
}

fn failure(device: &str, task: &str, error: impl Display) -> Error {
    let cause = format!("OpenCL failed to {task} on {device}: {error}");
    Error::input(
        "device=",
        cause,
        "check the device and its free memory; a checkpoint goes on with either engine",
    )
}

impl Queue {
    pub fn open(device: &Device) -> Result<Arc<Self>> {
        let mut opened = OPENED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(queue) = opened.get(&device.id().addr()) {
            return Ok(queue.clone());
        }
        let name = device.name().unwrap_or_default().trim().to_string();
        let open = || -> opencl3::Result<Self> {
            let context = Context::from_device(device)?;
            Ok(Self {
                name: name.clone(),
                is_gpu: device.dev_type()? & CL_DEVICE_TYPE_GPU != 0,
                is_nvidia: device.vendor_id()? == NVIDIA_DEVICE_VENDOR_ID,
                bytes: device.global_mem_size()? as f64,
                largest_array: device.max_mem_alloc_size()? as f64,
                context,
                threads: Mutex::default(),
                programs: Mutex::default(),
            })
        };
        let queue = Arc::new(open().map_err(|error| failure(&name, "start", error))?);
        opened.insert(device.id().addr(), queue.clone());
        Ok(queue)
    }

    fn own(&self) -> Result<Arc<ThreadQueue>> {
        let mut threads = self.threads.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match threads.entry(std::thread::current().id()) {
            Entry::Occupied(own) => own.get().clone(),
            Entry::Vacant(place) => {
                // This is the only call that OpenCL 1.2 has for it.
                #[allow(deprecated)]
                let queue = self.checked("start", CommandQueue::create_default(&self.context, 0))?;
                place.insert(ThreadQueue { queue, progress: Mutex::default() }.into()).clone()
            }
        })
    }

    fn checked<T>(&self, task: &str, outcome: opencl3::Result<T>) -> Result<T> {
        outcome.map_err(|error| failure(&self.name, task, error))
    }

    pub fn kernel(&self, source: &str, name: &str) -> Result<Kernel> {
        let mut programs = self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        if !programs.contains_key(source) {
            let built = Program::create_and_build_from_source(&self.context, source, "-cl-std=CL1.2 -w");
            programs.insert(source.into(), built.map_err(|log| failure(&self.name, "compile", log))?.into());
        }
        self.checked("load a kernel", RawKernel::create(&programs[source], name))
            .map(|kernel| Kernel(kernel.into()))
    }

    /// Room for so many values, which are not set.
    pub fn blank<T>(&self, count: usize) -> Result<Array> {
        let bytes = (count * size_of::<T>()).max(size_of::<f32>());
        // SAFETY: no host memory is named.
        let buffer = unsafe { Buffer::create(&self.context, CL_MEM_READ_WRITE, bytes, null_mut()) };
        Ok(Array { buffer: self.checked("allocate", buffer)?, bytes })
    }

    pub fn upload<T: Pod>(&self, values: &[T]) -> Result<Array> {
        let bytes = size_of_val(values);
        if bytes == 0 {
            return self.blank::<T>(0);
        }
        let flags = CL_MEM_READ_WRITE | CL_MEM_COPY_HOST_PTR;
        // SAFETY: the driver only reads so many bytes there, and before it returns.
        let buffer =
            unsafe { Buffer::create(&self.context, flags, bytes, values.as_ptr().cast_mut().cast()) };
        Ok(Array { buffer: self.checked("allocate", buffer)?, bytes })
    }

    /// Runs of these lengths, each filled with its value.
    pub fn filled(&self, runs: &[(usize, f32)]) -> Result<Array> {
        let mut array = self.blank::<f32>(runs.iter().map(|run| run.0).sum())?;
        let mut start = 0;
        for (length, value) in runs.iter().filter(|run| run.0 > 0) {
            let bytes = length * size_of::<f32>();
            // SAFETY: the driver checks the range, and copies the pattern before it returns.
            let done = unsafe {
                self.own()?.queue.enqueue_fill_buffer(
                    &mut array.buffer,
                    &value.to_ne_bytes(),
                    start,
                    bytes,
                    &[],
                )
            };
            self.checked("fill an array", done)?;
            start += bytes;
        }
        Ok(array)
    }

    pub fn duplicate(&self, array: &Array) -> Result<Array> {
        let mut copy = self.blank::<u8>(array.bytes)?;
        self.copy(array, &mut copy).map(|()| copy)
    }

    pub fn copy(&self, array: &Array, copy: &mut Array) -> Result<()> {
        // SAFETY: both arrays are the device's, and the driver checks the range.
        let done = unsafe {
            self.own()?.queue.enqueue_copy_buffer(&array.buffer, &mut copy.buffer, 0, 0, array.bytes, &[])
        };
        self.checked("copy an array", done).map(drop)
    }

    /// Reads its first values, once all that was asked before is done.
    pub fn download(&self, array: &Array, values: &mut [f32]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        // SAFETY: the call blocks until it has written the values.
        let done = unsafe {
            self.own()?.queue.enqueue_read_buffer(
                &array.buffer,
                CL_BLOCKING,
                0,
                bytemuck::cast_slice_mut(values),
                &[],
            )
        };
        self.checked("finish its work", done).map(drop)
    }

    /// Runs at least so many work-items along each axis, in groups of this shape.
    pub fn launch(
        &self,
        kernel: &Kernel,
        arguments: &[Argument],
        items: [usize; 3],
        group: [usize; 3],
    ) -> Result<()> {
        if items.contains(&0) {
            return Ok(());
        }
        let own = self.own()?;
        let kernel = kernel.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (argument, number) in arguments.iter().zip(0..) {
            // SAFETY: the driver checks each argument's size, and copies it.
            let set = unsafe {
                match *argument {
                    Argument::Array(array) => kernel.set_arg(number, &array.buffer.get()),
                    Argument::Number(value) => kernel.set_arg(number, &(value as i64)),
                    Argument::Float(value) => kernel.set_arg(number, &value),
                }
            };
            self.checked("set up a kernel", set)?;
        }
        let items = [0, 1, 2].map(|axis| items[axis].next_multiple_of(group[axis]));
        // SAFETY: see the top of this file. The driver holds on to the arrays until the kernel has run.
        let launched = unsafe {
            own.queue.enqueue_nd_range_kernel(
                kernel.get(),
                3,
                std::ptr::null(),
                items.as_ptr(),
                group.as_ptr(),
                &[],
            )
        };
        let event = self.checked("launch a kernel", launched)?;
        drop(kernel);
        let mut progress = own.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.0 += 1;
        let earlier = progress.0.is_multiple_of(LAUNCHES_AHEAD).then(|| progress.1.replace(event)).flatten();
        earlier.map_or(Ok(()), |earlier| self.checked("run a kernel", earlier.wait()))
    }

    pub fn finish(&self) -> Result<()> {
        self.checked("finish its work", self.own()?.queue.finish())
    }
}

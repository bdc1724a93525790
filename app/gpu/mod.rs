//! The drawing that methods can leave to a graphics adapter.

mod cull_map;
mod queries;
mod ray_space;

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, anyhow};
use sightline_visibility::visibility::hardware::{
    Hardware, QueryTarget, RaySpaceBatch, ShadowDrawing,
};
use wgpu::util::{BufferInitDescriptor, DeviceExt};

use crate::headless::NO_ADAPTER;

pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// Made when first needed: an adapter that cannot run one may still run the other.
    shadows: OnceLock<wgpu::RenderPipeline>,
    ray_spaces: OnceLock<wgpu::ComputePipeline>,
    queries: OnceLock<[wgpu::RenderPipeline; 2]>,
}

impl Gpu {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue) -> Arc<Self> {
        Arc::new(Self {
            device,
            queue,
            shadows: OnceLock::new(),
            ray_spaces: OnceLock::new(),
            queries: OnceLock::new(),
        })
    }

    /// For a command without a window.
    pub fn open() -> Result<Arc<Self>> {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let power_preference = wgpu::PowerPreference::HighPerformance;
        let wanted = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&wanted))
            .map_err(|cause| anyhow!("{NO_ADAPTER} ({cause})"))?;
        let limits =
            wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&limits))
            .map_err(|cause| anyhow!("{NO_ADAPTER} ({cause})"))?;
        Ok(Self::new(device, queue))
    }

    /// Runs what `record` records, and gives back the `count` numbers that it copies to the buffer.
    fn run<T: bytemuck::Pod>(
        &self,
        count: usize,
        record: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
    ) -> Result<Vec<T>, String> {
        let results = results_buffer(&self.device, (count * size_of::<T>()) as u64);
        self.submit(|encoder| record(encoder, &results))?;
        read_back(&self.device, &results).map_err(|error| format!("{error:#}"))
    }

    /// Submits what `record` records, and does not wait for it.
    fn submit(
        &self,
        record: impl FnOnce(&mut wgpu::CommandEncoder),
    ) -> Result<wgpu::SubmissionIndex, String> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes =
            [Internal, OutOfMemory, Validation].map(|kind| self.device.push_error_scope(kind));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        let submission = self.queue.submit([encoder.finish()]);
        let errors: Vec<_> =
            scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        errors.first().map_or(Ok(submission), |error| Err(error.to_string()))
    }
}

impl Hardware for Gpu {
    fn fill_ray_spaces(&self, batch: &RaySpaceBatch) -> Result<Vec<u32>, String> {
        ray_space::fill(self, batch)
    }

    fn draw_shadows(&self, drawing: &ShadowDrawing<'_>) -> Result<Vec<Vec<f32>>, String> {
        cull_map::draw(self, drawing)
    }

    fn query_target(&self, size: [u32; 2]) -> Result<Box<dyn QueryTarget + '_>, String> {
        Ok(Box::new(queries::Target::new(self, size)?))
    }
}

/// An empty buffer cannot be bound, so it holds at least a few zeros.
pub fn upload(device: &wgpu::Device, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    let contents = if contents.is_empty() { &[0; 64] } else { contents };
    device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
}

pub fn bind(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    buffers: &[&wgpu::Buffer],
) -> wgpu::BindGroup {
    let entries: Vec<_> = (0..)
        .zip(buffers)
        .map(|(binding, buffer)| wgpu::BindGroupEntry {
            binding,
            resource: buffer.as_entire_binding(),
        })
        .collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}

/// Four bytes for each pixel of a colour texture, row by row, once all that was submitted is drawn.
pub fn read_pixels(gpu: &egui_wgpu::RenderState, texture: &wgpu::Texture) -> Result<Vec<u8>> {
    let row = (4 * texture.width()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let buffer = &results_buffer(&gpu.device, u64::from(row) * u64::from(texture.height()));
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row), ..Default::default() };
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    encoder.copy_texture_to_buffer(
        texture.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer, layout },
        texture.size(),
    );
    gpu.queue.submit([encoder.finish()]);
    let padded: Vec<u8> = read_back(&gpu.device, buffer)?;
    Ok(padded
        .chunks(row as usize)
        .map(|row| &row[..4 * texture.width() as usize])
        .collect::<Vec<_>>()
        .concat())
}

/// A buffer to copy into, and then to read back.
fn results_buffer(device: &wgpu::Device, size: u64) -> wgpu::Buffer {
    let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size,
        usage,
        mapped_at_creation: false,
    })
}

/// Waits for all that was submitted.
fn read_back<T: bytemuck::Pod>(device: &wgpu::Device, buffer: &wgpu::Buffer) -> Result<Vec<T>> {
    let (mapped, outcome) = std::sync::mpsc::channel();
    buffer.map_async(wgpu::MapMode::Read, .., move |result| drop(mapped.send(result)));
    device.poll(wgpu::PollType::wait_indefinitely()).context("the graphics adapter failed")?;
    // Another thread that polls may be the one to deliver it.
    outcome.recv()??;
    Ok(bytemuck::pod_collect_to_vec(&buffer.get_mapped_range(..)?))
}

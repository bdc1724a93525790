//! Buffers and textures on a graphics adapter, for the renderer and the methods alike.

use anyhow::{Context, Result, ensure};
use wgpu::TextureUsages;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

pub const NO_ADAPTER: &str = "there is no usable graphics adapter. Install a Vulkan or OpenGL driver; \
                              on Debian and Ubuntu, mesa-vulkan-drivers also works without a GPU";

pub fn check_size(device: &wgpu::Device, size: [u32; 2]) -> Result<()> {
    let largest = device.limits().max_texture_dimension_2d;
    ensure!(
        size[0].max(size[1]) <= largest,
        "this graphics adapter draws at most {largest} pixels each way"
    );
    Ok(())
}

pub fn descriptor(
    [width, height]: [u32; 2],
    (format, sample_count): (wgpu::TextureFormat, u32),
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

/// A texture to draw into. `kind` is its format and its number of samples.
pub fn texture(
    device: &wgpu::Device,
    size: [u32; 2],
    kind: (wgpu::TextureFormat, u32),
    usage: TextureUsages,
) -> wgpu::Texture {
    device.create_texture(&descriptor(size, kind, usage | TextureUsages::RENDER_ATTACHMENT))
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
pub fn results_buffer(device: &wgpu::Device, size: u64) -> wgpu::Buffer {
    let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size,
        usage,
        mapped_at_creation: false,
    })
}

/// Waits for all that was submitted.
pub fn read_back<T: bytemuck::Pod>(device: &wgpu::Device, buffer: &wgpu::Buffer) -> Result<Vec<T>> {
    let (mapped, outcome) = std::sync::mpsc::channel();
    buffer.map_async(wgpu::MapMode::Read, .., move |result| drop(mapped.send(result)));
    device.poll(wgpu::PollType::wait_indefinitely()).context("the graphics adapter failed")?;
    // Another thread that polls may be the one to deliver it.
    outcome.recv()??;
    Ok(bytemuck::pod_collect_to_vec(&buffer.get_mapped_range(..)?))
}

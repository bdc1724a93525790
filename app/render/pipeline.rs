//! What the passes' pipelines have in common.

pub(super) const COLOUR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
pub(super) const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
/// Samples per pixel. Multisampling is safe with culling, since a PVS holds for every ray and not
/// only for pixel centres.
const SAMPLES: u32 = 4;

/// How a renderer antialiases.
#[derive(Clone, Copy)]
pub(super) struct Sampling {
    /// The number of samples per pixel.
    pub count: u32,
    /// Whether a shader can read single samples of a texture, which wgpu cannot on OpenGL.
    pub reads_samples: bool,
}

impl Sampling {
    pub fn smooth(device: &wgpu::Device) -> Self {
        Self { count: SAMPLES, reads_samples: !crate::device::is_opengl(device) }
    }

    /// Sampling in which rays that miss a mirror never colour its edge. If single samples cannot be
    /// read, this turns antialiasing off.
    pub fn exact(device: &wgpu::Device) -> Self {
        let smooth = Self::smooth(device);
        if smooth.reads_samples { smooth } else { Self { count: 1, ..smooth } }
    }
}

/// What all pipelines of one renderer share.
pub(super) struct Shared {
    /// The layout of the bind group in `frame.wgsl`.
    pub frame_layout: wgpu::BindGroupLayout,
    pub sampling: Sampling,
}

impl Shared {
    pub fn new(device: &wgpu::Device, sampling: Sampling) -> Self {
        let frame = wgpu::BindGroupLayoutEntry {
            binding: 0,
            visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
            ty: wgpu::BindingType::Buffer {
                ty: wgpu::BufferBindingType::Uniform,
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        };
        let lights = texture_entry(1, wgpu::TextureSampleType::Float { filterable: false }, false);
        let light_numbers = texture_entry(2, wgpu::TextureSampleType::Uint, false);
        let frame_layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: Some("frame"),
            entries: &[frame, lights, light_numbers],
        });
        Self { frame_layout, sampling }
    }
}

/// The layout entry of a texture that a fragment shader reads with `textureLoad`.
pub(super) fn texture_entry(
    binding: u32,
    sample_type: wgpu::TextureSampleType,
    multisampled: bool,
) -> wgpu::BindGroupLayoutEntry {
    let view_dimension = wgpu::TextureViewDimension::D2;
    wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::FRAGMENT,
        ty: wgpu::BindingType::Texture { sample_type, view_dimension, multisampled },
        count: None,
    }
}

/// One shader, from which a pass makes its pipelines.
pub(super) struct Program<'a> {
    device: &'a wgpu::Device,
    layout: wgpu::PipelineLayout,
    module: wgpu::ShaderModule,
    samples: u32,
}

pub(super) struct PipelineState {
    pub fragment: &'static str,
    pub blend: Option<wgpu::BlendState>,
    /// `None` for a pass without a depth buffer.
    pub depth_compare: Option<wgpu::CompareFunction>,
    pub writes_depth: bool,
    pub cull_mode: Option<wgpu::Face>,
}

impl<'a> Program<'a> {
    /// `pass_group` is the layout of the shader's own bind group, which follows the frame's group.
    pub fn new(
        device: &'a wgpu::Device,
        shared: &Shared,
        pass_group: Option<&wgpu::BindGroupLayout>,
        source: &str,
    ) -> Self {
        let groups = std::iter::once(&shared.frame_layout).chain(pass_group);
        let source = format!("{}\n{source}", include_str!("../../shaders/frame.wgsl"));
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &Vec::from_iter(groups.map(Some)),
            immediate_size: 0,
        });
        Self { device, layout, module, samples: shared.sampling.count }
    }

    pub fn pipeline(
        &self,
        buffers: &[Option<wgpu::VertexBufferLayout<'_>>],
        state: PipelineState,
    ) -> wgpu::RenderPipeline {
        let target = wgpu::ColorTargetState {
            format: COLOUR,
            blend: state.blend,
            write_mask: wgpu::ColorWrites::COLOR,
        };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(state.fragment),
            layout: Some(&self.layout),
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: Some("vertex"),
                compilation_options: Default::default(),
                buffers,
            },
            primitive: wgpu::PrimitiveState { cull_mode: state.cull_mode, ..Default::default() },
            depth_stencil: state.depth_compare.map(|compare| wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(state.writes_depth),
                depth_compare: Some(compare),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: self.samples, ..Default::default() },
            fragment: Some(wgpu::FragmentState {
                module: &self.module,
                entry_point: Some(state.fragment),
                compilation_options: Default::default(),
                targets: &[Some(target)],
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

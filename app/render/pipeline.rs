//! What the passes' pipelines have in common.

pub(super) const COLOUR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
pub(super) const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
/// Safe with culling, since a PVS holds for every ray and not only for pixel centres.
pub(super) const SAMPLES: u32 = 4;

/// One shader, from which a pass makes its pipelines.
pub(super) struct Program<'a> {
    device: &'a wgpu::Device,
    layout: wgpu::PipelineLayout,
    module: wgpu::ShaderModule,
}

pub(super) struct Stage {
    pub fragment: &'static str,
    pub blend: Option<wgpu::BlendState>,
    pub depth_compare: wgpu::CompareFunction,
    pub writes_depth: bool,
    pub cull_mode: Option<wgpu::Face>,
}

impl<'a> Program<'a> {
    pub fn new(device: &'a wgpu::Device, groups: &[&wgpu::BindGroupLayout], source: &str) -> Self {
        let source = format!("{}\n{source}", include_str!("../../shaders/frame.wgsl"));
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &Vec::from_iter(groups.iter().copied().map(Some)),
            immediate_size: 0,
        });
        Self { device, layout, module }
    }

    pub fn pipeline(
        &self,
        buffers: &[Option<wgpu::VertexBufferLayout<'_>>],
        stage: Stage,
    ) -> wgpu::RenderPipeline {
        let target = wgpu::ColorTargetState {
            format: COLOUR,
            blend: stage.blend,
            write_mask: wgpu::ColorWrites::COLOR,
        };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(stage.fragment),
            layout: Some(&self.layout),
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: Some("vertex"),
                compilation_options: Default::default(),
                buffers,
            },
            primitive: wgpu::PrimitiveState { cull_mode: stage.cull_mode, ..Default::default() },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(stage.writes_depth),
                depth_compare: Some(stage.depth_compare),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: SAMPLES, ..Default::default() },
            fragment: Some(wgpu::FragmentState {
                module: &self.module,
                entry_point: Some(stage.fragment),
                compilation_options: Default::default(),
                targets: &[Some(target)],
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

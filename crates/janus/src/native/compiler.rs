//! Compiling each procedure that a run can reach, once for each direction in which it is called.

use std::collections::HashMap;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};

use super::function::Function;
use super::runtime::{Addresses, Service};
use crate::flow::Flow;

/// How many nodes may be translated again, to write out calls and loops.
const MAX_COPIED_NODES: usize = 2000;

pub struct Compiled<'a> {
    pub module: JITModule,
    /// Takes the address of main's arguments, and how many calls may run at once.
    pub entry: *const u8,
    pub services: Vec<Service<'a>>,
}

pub struct Compiler<'a> {
    pub flow: &'a Flow,
    pub module: JITModule,
    pub addresses: Addresses,
    services: Vec<Service<'a>>,
    copied_nodes: usize,
    functions: HashMap<(usize, bool), FuncId>,
    pending: Vec<(usize, bool)>,
}

pub fn compile(flow: &Flow, backward: bool, addresses: Addresses) -> Option<Compiled<'_>> {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in
        [("opt_level", "speed"), ("enable_verifier", verifies), ("unwind_info", "false")]
    {
        flags.set(name, value).expect("Cranelift has these settings");
    }
    let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok();
    let isa = isa.filter(|isa| isa.pointer_type() == I64)?;
    let module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
    let mut compiler = Compiler {
        flow,
        module,
        addresses,
        services: Vec::new(),
        copied_nodes: 0,
        functions: HashMap::new(),
        pending: Vec::new(),
    };

    let entry = compiler.module.declare_anonymous_function(&compiler.signature(2)).ok()?;
    compiler.define(entry, |compiler, builder| compiler.call_main(builder, backward))?;
    while let Some((procedure, backward)) = compiler.pending.pop() {
        let id = compiler.functions[&(procedure, backward)];
        compiler.define(id, |compiler, builder| {
            Function::translate(compiler, builder, procedure, backward)
        })?;
    }
    let Compiler { mut module, services, .. } = compiler;
    module.finalize_definitions().ok()?;
    Some(Compiled { entry: module.get_finalized_function(entry), module, services })
}

impl<'a> Compiler<'a> {
    /// The number by which compiled code asks for `service`.
    pub fn offer(&mut self, service: Service<'a>) -> usize {
        self.services.push(service);
        self.services.len() - 1
    }

    pub fn may_copy(&mut self, nodes: usize) -> bool {
        self.copied_nodes += nodes;
        self.copied_nodes <= MAX_COPIED_NODES
    }

    /// Every function takes words, and returns 0 unless it gave up.
    pub fn signature(&self, words: usize) -> Signature {
        let mut signature = self.module.make_signature();
        (signature.params, signature.returns) =
            (vec![AbiParam::new(I64); words], vec![AbiParam::new(I64)]);
        signature
    }

    /// A procedure takes how many more calls may run, then each parameter's address and sizes.
    pub fn function(&mut self, procedure: usize, backward: bool) -> FuncId {
        let signature = self.signature(1 + self.parameter_words(procedure));
        *self.functions.entry((procedure, backward)).or_insert_with(|| {
            self.pending.push((procedure, backward));
            self.module
                .declare_anonymous_function(&signature)
                .expect("a function without a name cannot clash")
        })
    }

    fn parameter_words(&self, procedure: usize) -> usize {
        let procedure = &self.flow.procedures[procedure];
        procedure.variables[..procedure.parameter_count]
            .iter()
            .map(|variable| 1 + variable.layout.rank())
            .sum()
    }

    fn define(
        &mut self,
        id: FuncId,
        body: impl FnOnce(&mut Self, &mut FunctionBuilder),
    ) -> Option<()> {
        let (mut context, mut builder_context) =
            (self.module.make_context(), FunctionBuilderContext::new());
        context.func.signature = self.module.declarations().get_function_decl(id).signature.clone();
        let mut builder = FunctionBuilder::new(&mut context.func, &mut builder_context);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        body(self, &mut builder);
        builder.seal_all_blocks();
        builder.finalize(self.module.target_config());
        let defined = self.module.define_function(id, &mut context);
        debug_assert!(defined.is_ok(), "{defined:?}");
        defined.ok()
    }

    fn call_main(&mut self, builder: &mut FunctionBuilder, backward: bool) {
        let parameters = builder
            .block_params(builder.current_block().expect("the entry block is open"))
            .to_vec();
        let mut arguments = vec![parameters[1]];
        let words = 0..self.parameter_words(self.flow.main) as i32;
        arguments.extend(
            words.map(|word| {
                builder.ins().load(I64, MemFlagsData::trusted(), parameters[0], 8 * word)
            }),
        );
        let main = self.function(self.flow.main, backward);
        let main = self.module.declare_func_in_func(main, builder.func);
        let call = builder.ins().call(main, &arguments);
        let status = builder.inst_results(call)[0];
        builder.ins().return_(&[status]);
    }
}

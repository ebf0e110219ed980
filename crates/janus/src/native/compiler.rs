//! Compiling a region, and each procedure that it calls, with Cranelift.
//!
//! A procedure becomes one function for each direction in which it runs. Translating a call only
//! declares the callee's function and queues it, and [`Compiler::compile`] empties that queue
//! before it returns. So recursion needs no special case, and no code runs before all that it can
//! call exists.
//!
//! The runtime cannot call a function with any number of arguments. So each region also gets an
//! *entry* of one fixed signature, [`Code`], which loads the arguments from an array.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};

use super::guesses::Guesses;
use super::regions::{self, Arguments, MAX_PARTS, Passing, Region};
use super::runtime::{self, Service, Shared, WORD_BYTES};
use super::translate::{Function, Shapes};
use crate::flow::{Action, Flow, Procedure, Slot};
use crate::machine::Memory;

/// All code lies in one reserved stretch, so that each function can reach each other.
const CODE_BYTES: usize = 64 << 20;
/// A node that gives up records all locals, so its code grows with them: by one part for this many.
/// Arguments burden the register allocator likewise.
const LOCALS_IN_A_PART: usize = 16;

/// A region's entry. It takes the address of its arguments' words, and how many more calls may run.
/// Like every compiled function, it returns whether it gave up.
#[derive(Clone, Copy)]
pub struct Code(pub *const u8);

/// A procedure's function. It takes how many more calls may run, then its arguments' words.
#[derive(Clone)]
pub struct Callee {
    pub id: FuncId,
    pub arguments: Rc<Arguments>,
}

pub struct Compiler<'a> {
    pub flow: &'a Flow,
    pub module: JITModule,
    pub shared: Rc<Shared>,
    pub services: Vec<Service<'a>>,
    /// For each global, the number of its first cell and then its sizes.
    pub globals: Vec<Vec<usize>>,
    /// The function that asks the runtime for a service, by its number. It preserves all registers,
    /// so the code around a rare request need not save any.
    pub requester: FuncId,
    pub shapes: Shapes,
    pub guesses: Guesses,
    callees: HashMap<Region, Callee>,
    pending: Vec<Region>,
    /// Set once compiling has failed. Some declared functions then lack code, so no more is
    /// compiled.
    is_broken: bool,
}

impl<'a> Compiler<'a> {
    /// `None` if Cranelift lacks the processor, or the system gives no room for code.
    pub fn new(flow: &'a Flow, memory: &Memory) -> Option<Self> {
        let mut module = new_module()?;
        let mut signature = Signature::new(CallConv::PreserveAll);
        signature.params.push(AbiParam::new(I64));
        let requester = module.declare_anonymous_function(&signature).ok()?;
        let variables = flow.procedures[flow.main].variables[..flow.global_count].iter();
        let globals = variables.zip(&memory.bindings).map(|(variable, &binding)| {
            [&[binding.address], memory.sizes_of(binding, variable.layout)].concat()
        });
        let mut compiler = Self {
            flow,
            module,
            shared: Rc::new(Shared::new(flow)),
            services: Vec::new(),
            globals: globals.collect(),
            requester,
            shapes: Shapes::default(),
            guesses: Guesses::default(),
            callees: HashMap::new(),
            pending: Vec::new(),
            is_broken: false,
        };
        compiler.define(requester, Self::write_requester)?;
        Some(compiler)
    }

    /// The size of `region` and of the callees that have no code yet. Counting stops once it has
    /// passed [`MAX_PARTS`].
    pub fn parts_to_compile(&self, region: Region) -> usize {
        let (mut parts, mut seen, mut pending) = (0, HashSet::from([region]), vec![region]);
        while let Some(region) = pending.pop().filter(|_| parts <= MAX_PARTS) {
            if self.callees.contains_key(&region) {
                continue;
            }
            let procedure = &self.flow.procedures[region.procedure];
            parts += word_count(procedure, &region.arguments(self.flow)).pow(2) / LOCALS_IN_A_PART;
            for node in region.nodes(self.flow) {
                let locals = procedure.locals_at(node.exits[0]).len();
                parts += regions::parts(node) + locals / LOCALS_IN_A_PART;
                if let Action::Call { callee, uncall, .. } = node.action {
                    let backward = region.backward != uncall;
                    let callee = Region { procedure: callee, backward, compound: None };
                    pending.extend(seen.insert(callee).then_some(callee));
                } else if parts > MAX_PARTS {
                    break;
                }
            }
        }
        parts
    }

    pub fn compile(&mut self, region: Region, arguments: &Arguments) -> Option<Code> {
        if std::mem::replace(&mut self.is_broken, true) {
            return None;
        }
        let entry = self.module.declare_anonymous_function(&self.signature(2)).ok()?;
        self.define(entry, |compiler, builder, given| {
            let procedure = &compiler.flow.procedures[region.procedure];
            let load = |word| {
                builder.ins().load(
                    I64,
                    MemFlagsData::trusted(),
                    given[0],
                    (word * WORD_BYTES) as i32,
                )
            };
            let loaded: Vec<_> = (0..word_count(procedure, arguments)).map(load).collect();
            let words = [&given[1..], &loaded].concat();
            if region.compound.is_some() {
                return Function::translate(compiler, builder, region, arguments, &words);
            }
            let callee = compiler.callee(region.procedure, region.backward).id;
            let callee = compiler.module.declare_func_in_func(callee, builder.func);
            let call = builder.ins().call(callee, &words);
            let status = builder.inst_results(call)[0];
            builder.ins().return_(&[status]);
        })?;
        while let Some(region) = self.pending.pop() {
            let Callee { id, arguments } = self.callees[&region].clone();
            self.define(id, |compiler, builder, words| {
                Function::translate(compiler, builder, region, &arguments, words)
            })?;
        }
        self.module.finalize_definitions().ok()?;
        self.is_broken = false;
        Some(Code(self.module.get_finalized_function(entry)))
    }

    /// Has each procedure compiled afresh when later code calls it.
    pub fn forget_code(&mut self) {
        self.callees.clear();
    }

    /// Registers `service`, and returns the number by which compiled code asks for it.
    pub fn offer(&mut self, service: Service<'a>) -> usize {
        self.services.push(service);
        self.services.len() - 1
    }

    /// The function of a procedure, which will have code before anything runs.
    pub fn callee(&mut self, procedure: usize, backward: bool) -> Callee {
        let region = Region { procedure, backward, compound: None };
        if !self.callees.contains_key(&region) {
            let arguments: Rc<Arguments> = region.arguments(self.flow).into();
            let signature =
                self.signature(1 + word_count(&self.flow.procedures[procedure], &arguments));
            let id = self.module.declare_anonymous_function(&signature);
            let id = id.expect("a function without a name cannot clash");
            self.callees.insert(region, Callee { id, arguments });
            self.pending.push(region);
        }
        self.callees[&region].clone()
    }

    fn signature(&self, words: usize) -> Signature {
        let mut signature = self.module.make_signature();
        (signature.params, signature.returns) =
            (vec![AbiParam::new(I64); words], vec![AbiParam::new(I64)]);
        signature
    }

    fn define(
        &mut self,
        id: FuncId,
        body: impl FnOnce(&mut Self, &mut FunctionBuilder, &[Value]),
    ) -> Option<()> {
        let (mut context, mut builder_context) =
            (self.module.make_context(), FunctionBuilderContext::new());
        context.func.signature = self.module.declarations().get_function_decl(id).signature.clone();
        let mut builder = FunctionBuilder::new(&mut context.func, &mut builder_context);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.ensure_inserted_block();
        let parameters = builder.block_params(entry).to_vec();
        body(self, &mut builder, &parameters);
        builder.seal_all_blocks();
        builder.finalize(self.module.target_config());
        let defined = self.module.define_function(id, &mut context);
        debug_assert!(defined.is_ok(), "{defined:?}");
        defined.ok()
    }

    fn write_requester(&mut self, builder: &mut FunctionBuilder, service: &[Value]) {
        let [serve, shared] = [runtime::serve as *const () as i64, Rc::as_ptr(&self.shared) as i64]
            .map(|address| builder.ins().iconst(I64, address));
        let signature =
            builder.import_signature(Signature { returns: Vec::new(), ..self.signature(2) });
        builder.ins().call_indirect(signature, serve, &[shared, service[0]]);
        builder.ins().return_(&[]);
    }
}

fn new_module() -> Option<JITModule> {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in
        [("opt_level", "speed"), ("enable_verifier", verifies), ("unwind_info", "false")]
    {
        flags.set(name, value).expect("Cranelift has these settings");
    }
    let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok();
    let isa = isa.filter(|isa| isa.pointer_type() == I64)?;
    let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
    builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(CODE_BYTES).ok()?));
    Some(JITModule::new(builder))
}

/// How many words pass one argument.
pub fn words_of(procedure: &Procedure, (slot, passing): (Slot, Passing)) -> usize {
    match passing {
        Passing::Global => 0,
        Passing::Value | Passing::AddressAndSizes => 1 + procedure.variables[slot].layout.rank(),
    }
}

fn word_count(procedure: &Procedure, arguments: &Arguments) -> usize {
    arguments.iter().map(|&argument| words_of(procedure, argument)).sum()
}

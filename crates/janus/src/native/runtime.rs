//! The memory of compiled code, the services that it calls, and the handover to the interpreter.

use std::cell::UnsafeCell;
use std::io::{self, Write};

use super::calls::MAX_INLINE_DEPTH;
use super::compiler::Compiled;
use crate::flow::*;
use crate::machine::{self, MAX_CELLS, MAX_DEPTH, Machine, Memory, cell_count, nested_value};
use crate::number::{Int, Operator, Type, modular_update};
use crate::{Error, Value};

/// Mapped, and touched only as far as calls go.
const STACK_BYTES: usize = 1 << 30;
/// Left for the last call's own frame and for the services.
const STACK_RESERVE: usize = 64 << 20;
/// Compiled code counts memory roughly, so it leaves the last of it to the interpreter.
const CELL_BUDGET: usize = MAX_CELLS / 2;

/// What compiled code asks the runtime to do. Operands and results are in the scratch words, where
/// a variable is its address followed by its sizes.
#[derive(Clone, Copy)]
pub enum Service<'a> {
    Arithmetic(Operator, Type),
    Convert {
        from: Type,
        to: Type,
    },
    Modular(Operator, Type),
    /// From the sizes and the listed values.
    OpenArray(&'a Initial),
    CloseArray(&'a Initial),
    OpenStack,
    CloseStack,
    GrowStack,
    SwapStacks,
    /// From two addresses and a count.
    SwapCells,
    Print(&'a Procedure, &'a [Piece]),
    /// A call that gives up, from its `locals` integers. Those of the service `outer` follow.
    Record {
        point: Point,
        locals: usize,
        outer: Option<usize>,
    },
}

/// Compiled code reads and writes the first three fields.
#[repr(C)]
pub struct RawStack {
    pub capacity: usize,
    pub len: usize,
    pub address: *mut i64,
    items: Vec<i64>,
}

impl RawStack {
    fn new(mut items: Vec<i64>) -> Box<Self> {
        Box::new(Self {
            capacity: items.len(),
            len: items.len(),
            address: items.as_mut_ptr(),
            items,
        })
    }

    fn ints(&self) -> Vec<Int> {
        self.items[..self.len].iter().map(|&item| Int::Small(item)).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Addresses {
    pub state: i64,
    pub serve: i64,
    pub scratch: i64,
    pub stack_limit: i64,
}

pub struct Runtime<'a>(Box<UnsafeCell<State<'a>>>);

struct State<'a> {
    flow: &'a Flow,
    out: &'a mut dyn Write,
    write_error: Option<io::Error>,
    services: Vec<Service<'a>>,
    scratch: Vec<i64>,
    stack_limit: usize,
    /// Main's variables, at the interpreter's addresses.
    cells: Vec<i64>,
    /// Main's stacks, then the local ones. Boxed, since compiled code holds their addresses.
    #[expect(clippy::vec_box)]
    stacks: Vec<Box<RawStack>>,
    arrays: Vec<(Vec<usize>, Vec<i64>)>,
    cells_in_use: usize,
    /// The point of each call that gave up, innermost first, and where its integers start.
    records: Vec<(Point, usize)>,
    recorded: Vec<i64>,
}

fn main_variables(flow: &Flow, memory: &Memory) -> Vec<(Layout, machine::Binding)> {
    let main = &flow.procedures[flow.main];
    main.variables[..main.parameter_count]
        .iter()
        .map(|one| one.layout)
        .zip(memory.bindings.iter().copied())
        .collect()
}

/// The most scratch words that any service needs.
fn scratch_len(flow: &Flow) -> usize {
    let needs = flow.procedures.iter().flat_map(|procedure| {
        let of_node = |node: &Node| match &node.action {
            Action::Local { initial, .. } => initial.sizes.len() + initial.cells.len(),
            Action::Print(pieces) => pieces.len() * (1 + crate::syntax::MAX_DIMENSIONS),
            _ => 0,
        };
        procedure
            .nodes
            .iter()
            .map(of_node)
            .chain([(1 + MAX_INLINE_DEPTH) * procedure.variables.len()])
    });
    4 + needs.max().unwrap_or(0)
}

impl<'a> Runtime<'a> {
    /// With a copy of main's variables, unless one does not fit in words.
    pub fn new(flow: &'a Flow, memory: &Memory, out: &'a mut dyn Write) -> Option<Self> {
        let mut cells = Vec::with_capacity(memory.cells.len());
        for (layout, binding) in main_variables(flow, memory) {
            for cell in &memory.cells[memory.extent(binding, layout)] {
                cells.push(layout.ty().to_word(cell)?);
            }
        }
        let raw = |items: &Vec<Int>| {
            items.iter().map(|item| Type::Unbounded.to_word(item)).collect::<Option<_>>()
        };
        let stacks = memory
            .stacks
            .iter()
            .map(|items| raw(items).map(RawStack::new))
            .collect::<Option<_>>()?;
        let (services, arrays, records, recorded) = Default::default();
        let (scratch, cells_in_use) = (vec![0; scratch_len(flow)], cells.len() + memory.stacked);
        let state = State {
            flow,
            out,
            write_error: None,
            services,
            scratch,
            stack_limit: 0,
            cells,
            stacks,
            arrays,
            cells_in_use,
            records,
            recorded,
        };
        Some(Self(Box::new(UnsafeCell::new(state))))
    }

    pub fn addresses(&self) -> Addresses {
        let state = self.0.get();
        // SAFETY: the state is alive, and nothing else refers to it yet.
        let (scratch, stack_limit) = unsafe {
            ((*state).scratch.as_mut_ptr() as i64, &raw const (*state).stack_limit as i64)
        };
        Addresses { state: state as i64, serve: serve as *const () as i64, scratch, stack_limit }
    }

    pub fn run(
        self,
        compiled: Compiled<'a>,
        machine: &mut Machine,
        backward: bool,
    ) -> Result<(), Error> {
        let (Compiled { module, entry, services }, state) = (compiled, self.0.get());
        // SAFETY: `entry` was compiled with this signature and with this state's addresses, and takes
        // the words that `arguments` gives. It checks every index, and refers to the state only
        // through `serve` and those addresses. Once it has returned, no code of `module` is running.
        stacker::grow(STACK_BYTES, || unsafe {
            (*state).services = services;
            let words = (*state).arguments(&machine.memory);
            (*state).stack_limit = &raw const words as usize - (STACK_BYTES - STACK_RESERVE);
            std::mem::transmute::<*const u8, extern "C" fn(*const i64, usize)>(entry)(
                words.as_ptr(),
                MAX_DEPTH,
            );
            module.free_memory();
        });
        self.0.into_inner().hand_over(machine, backward)
    }
}

/// Returns 1 if the service could not be done, and has changed nothing.
extern "C" fn serve(state: *mut State, service: usize) -> i64 {
    // SAFETY: compiled code passes the address that `addresses` gave, and waits for the answer.
    let state = unsafe { &mut *state };
    state.serve(state.services[service]).is_none().into()
}

impl<'a> State<'a> {
    fn arguments(&mut self, memory: &Memory) -> Vec<i64> {
        let mut words = Vec::new();
        for (layout, binding) in main_variables(self.flow, memory) {
            words.push(match layout {
                Layout::Stack => &raw mut *self.stacks[binding.address] as i64,
                Layout::Cells { .. } => {
                    self.cells.as_mut_ptr().wrapping_add(binding.address) as i64
                }
            });
            words.extend(memory.sizes_of(binding, layout).iter().map(|&size| size as i64));
        }
        words
    }

    fn serve(&mut self, service: Service<'a>) -> Option<()> {
        let [a, b, c, d] = [0, 1, 2, 3].map(|at| self.scratch[at]);
        self.scratch[0] = match service {
            Service::Arithmetic(operator, ty) => {
                let second = if operator.takes_a_count() { Int::Small(b) } else { ty.value_of(b) };
                ty.to_word(&ty.apply(operator, &ty.value_of(a), &second).ok()?)?
            }
            Service::Convert { from, to } => to.to_word(&to.wrap(from.value_of(a)))?,
            Service::Modular(operator, ty) => ty.to_word(
                &modular_update(
                    operator,
                    &ty.value_of(a),
                    &ty.value_of(b),
                    &Int::Small(c),
                    &ty.value_of(d),
                )
                .ok()?,
            )?,
            Service::OpenArray(initial) => {
                let (sizes, mut cells) = self.array(initial)?;
                let address = cells.as_mut_ptr() as i64;
                self.cells_in_use += cells.len();
                self.arrays.push((sizes, cells));
                address
            }
            Service::CloseArray(initial) => {
                // The array that is stated takes the place of the one that ends.
                self.cells_in_use -= self.arrays.last()?.1.len();
                let stated = self.array(initial)?;
                self.arrays.pop_if(|array| *array == stated)?;
                0
            }
            Service::OpenStack => {
                self.stacks.push(RawStack::new(Vec::new()));
                &raw mut **self.stacks.last_mut()? as i64
            }
            Service::CloseStack => {
                self.cells_in_use -= self.stacks.pop_if(|stack| stack.len == 0)?.capacity;
                0
            }
            Service::Record { .. } => {
                let (mut next, mut start) = (Some(service), 0);
                while let Some(Service::Record { point, locals, outer }) = next {
                    self.records.push((point, self.recorded.len()));
                    self.recorded.extend(&self.scratch[start..][..locals]);
                    (next, start) = (outer.map(|outer| self.services[outer]), start + locals);
                }
                0
            }
            // SAFETY: compiled code passes the addresses of variables that exist, as each service states.
            _ => unsafe { self.serve_at_addresses(service, [a, b, c]).map(|()| 0)? },
        };
        Some(())
    }

    /// # Safety
    ///
    /// The scratch words must be the addresses and sizes of variables that exist.
    unsafe fn serve_at_addresses(
        &mut self,
        service: Service,
        [a, b, count]: [i64; 3],
    ) -> Option<()> {
        // SAFETY: by the caller's promise. Compiled code has checked that two sides of a swap differ,
        // and rows of one shape that differ do not overlap.
        unsafe {
            match service {
                Service::SwapStacks => std::ptr::swap(a as *mut RawStack, b as *mut RawStack),
                Service::SwapCells => {
                    std::ptr::swap_nonoverlapping(a as *mut i64, b as *mut i64, count as usize)
                }
                Service::GrowStack => {
                    let stack = &mut *(a as *mut RawStack);
                    let more = stack.capacity.max(4);
                    self.cells_in_use =
                        Some(self.cells_in_use + more).filter(|&cells| cells <= CELL_BUDGET)?;
                    stack.items.resize(stack.capacity + more, 0);
                    (stack.capacity, stack.address) = (stack.items.len(), stack.items.as_mut_ptr());
                }
                Service::Print(procedure, pieces) => {
                    let mut words = self.scratch.iter().map(|&word| word as usize);
                    let value = |slot: Slot| {
                        let (layout, address) =
                            (procedure.variables[slot].layout, words.next().unwrap_or(0));
                        if layout == Layout::Stack {
                            return Value::Stack(
                                (*(address as *const RawStack))
                                    .ints()
                                    .iter()
                                    .rev()
                                    .map(Int::big)
                                    .collect(),
                            );
                        }
                        let sizes: Vec<usize> = words.by_ref().take(layout.rank()).collect();
                        let cells =
                            std::slice::from_raw_parts(address as *const i64, cell_count(&sizes));
                        nested_value(
                            &sizes,
                            &mut cells.iter().map(|&word| layout.ty().value_of(word)),
                        )
                    };
                    machine::print(procedure, pieces, value, self.out)
                        .map_err(|error| self.write_error = Some(error))
                        .ok()?;
                }
                _ => unreachable!("the other services take no address"),
            }
        }
        Some(())
    }

    fn array(&self, initial: &Initial) -> Option<(Vec<usize>, Vec<i64>)> {
        let (sizes, values) = self.scratch.split_at(initial.sizes.len());
        let sizes = sizes
            .iter()
            .map(|&size| (size > 0).then_some(size as usize))
            .collect::<Option<Vec<_>>>()?;
        let fits = |count: &usize| count.saturating_add(self.cells_in_use) <= CELL_BUDGET;
        let mut cells = vec![0; Some(cell_count(&sizes)).filter(fits)?];
        machine::offsets(initial, &sizes)?
            .into_iter()
            .zip(values)
            .for_each(|(offset, &value)| cells[offset] = value);
        Some((sizes, cells))
    }

    fn hand_over(mut self, machine: &mut Machine, backward: bool) -> Result<(), Error> {
        self.write_error.map_or(Ok(()), Err)?;
        let memory = &mut machine.memory;
        let mut stacks = self.stacks.iter().map(|stack| stack.ints());
        memory.stacks = stacks.by_ref().take(memory.stacks.len()).collect();
        memory.stacked = memory.stacks.iter().map(Vec::len).sum();
        for (layout, binding) in main_variables(self.flow, memory) {
            memory
                .extent(binding, layout)
                .for_each(|at| memory.cells[at] = layout.ty().value_of(self.cells[at]));
        }
        if self.records.is_empty() {
            let end = self.flow.procedures[self.flow.main].entries[usize::from(!backward)];
            self.records.push((end, 0));
        }
        let mut arrays = self.arrays.into_iter();
        while let Some((point, start)) = self.records.pop() {
            let mut integers = self.recorded.drain(start..);
            machine.resume_at(point, self.records.is_empty(), |memory, layout| match layout {
                Layout::Stack => memory.add_stack(stacks.next().unwrap_or_default()),
                Layout::Cells { ty, rank } => {
                    let (sizes, cells) = if rank == 0 {
                        (Vec::new(), integers.next().into_iter().collect())
                    } else {
                        arrays.next().unwrap_or_default()
                    };
                    memory.add_cells(&sizes, cells.into_iter().map(|word| ty.value_of(word)))
                }
            })?;
        }
        Ok(())
    }
}

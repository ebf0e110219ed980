//! Reversible logic from gates that are their own inverses.

/// The index of a qubit.
pub type Qubit = u8;

/// A gate of `qelib1.inc`, with the target last, or the one that we define.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    H(Qubit),
    X(Qubit),
    Z(Qubit),
    Cx(Qubit, Qubit),
    Cz(Qubit, Qubit),
    Ccx(Qubit, Qubit, Qubit),
    /// Stands for the gates of [`Builder::look_up`], which are the same each time.
    LookUp,
}

impl Gate {
    pub fn name(self) -> &'static str {
        match self {
            Self::H(_) => "h",
            Self::X(_) => "x",
            Self::Z(_) => "z",
            Self::Cx(..) => "cx",
            Self::Cz(..) => "cz",
            Self::Ccx(..) => "ccx",
            Self::LookUp => "look_up",
        }
    }

    /// A look-up has none of its own.
    #[inline]
    pub fn qubits(self) -> impl Iterator<Item = Qubit> {
        let (qubits, len) = match self {
            Self::H(a) | Self::X(a) | Self::Z(a) => ([a; 3], 1),
            Self::Cx(a, b) | Self::Cz(a, b) => ([a, b, b], 2),
            Self::Ccx(a, b, c) => ([a, b, c], 3),
            Self::LookUp => ([0; 3], 0),
        };
        qubits.into_iter().take(len)
    }
}

/// The conditions for `register` to hold `value`, lowest bit first.
pub fn equals(register: &[Qubit], value: usize) -> Vec<(Qubit, bool)> {
    register.iter().enumerate().map(|(bit, &qubit)| (qubit, value >> bit & 1 == 1)).collect()
}

/// Collects gates. Every method leaves the work qubits, from `first_work` on, at zero.
pub struct Builder {
    pub gates: Vec<Gate>,
    first_work: Qubit,
}

impl Builder {
    pub fn new(first_work: Qubit) -> Self {
        Self { gates: Vec::new(), first_work }
    }

    /// Runs `compute`, then `act`, then `compute` backwards.
    pub fn around<T>(
        &mut self,
        compute: impl FnOnce(&mut Self) -> T,
        act: impl FnOnce(&mut Self, T),
    ) {
        let start = self.gates.len();
        let computed = compute(self);
        let undo: Vec<_> = self.gates[start..].iter().rev().copied().collect();
        act(self, computed);
        self.gates.extend(undo);
    }

    /// Flips `target` where all `conditions` hold.
    pub fn flip_if(&mut self, conditions: &[(Qubit, bool)], target: Qubit) {
        self.controlled(conditions, |controls| match *controls {
            [] => Gate::X(target),
            [only] => Gate::Cx(only, target),
            [first, second, ..] => Gate::Ccx(first, second, target),
        });
    }

    /// Negates the amplitudes where all `conditions`, at least one, hold.
    pub fn negate_if(&mut self, conditions: &[(Qubit, bool)]) {
        self.controlled(conditions, |controls| match *controls {
            [first, second] => Gate::Cz(first, second),
            _ => Gate::Z(controls[0]),
        });
    }

    /// Folds `conditions` into two controls at most, by a ladder of Toffoli gates, for `gate`.
    fn controlled(&mut self, conditions: &[(Qubit, bool)], gate: impl FnOnce(&[Qubit]) -> Gate) {
        let fold = |this: &mut Self| {
            let negated = conditions.iter().filter(|(_, wanted)| !wanted);
            this.gates.extend(negated.map(|&(qubit, _)| Gate::X(qubit)));
            let mut controls: Vec<_> = conditions.iter().map(|&(qubit, _)| qubit).collect();
            for rung in 0..conditions.len().saturating_sub(2) {
                let (both, pair) = (this.work(rung), controls.split_off(controls.len() - 2));
                this.gates.push(Gate::Ccx(pair[0], pair[1], both));
                controls.push(both);
            }
            controls
        };
        self.around(fold, |this, controls| this.gates.push(gate(&controls)));
    }

    /// Adds `amount` to `register`, wrapping, where all `conditions` hold.
    pub fn add_if(&mut self, conditions: &[(Qubit, bool)], register: &[Qubit], amount: usize) {
        for low in (0..register.len()).filter(|low| amount >> low & 1 == 1) {
            for bit in (low..register.len()).rev() {
                let carry = equals(&register[low..bit], usize::MAX);
                self.flip_if(&[conditions, &carry].concat(), register[bit]);
            }
        }
    }

    /// Flips `target` where `register` is below `bound`.
    pub fn flip_if_below(&mut self, register: &[Qubit], bound: usize, target: Qubit) {
        // A smaller number first differs from the bound at one of the bound's ones.
        for bit in (0..=register.len()).filter(|bit| bound >> bit & 1 == 1) {
            self.flip_if(&equals(&register[bit..], (bound >> bit) - 1), target);
        }
    }

    /// XORs `table[address]`, or zero past its end, into `target`.
    pub fn look_up(&mut self, table: &[u8], address: &[Qubit], target: &[Qubit]) {
        let (&top, rest) = address.split_last().expect("an address has a bit");
        for half in halves(table, rest.len()) {
            self.gates.push(Gate::X(top));
            self.descend(top, half, rest, target);
        }
    }

    /// Walks a binary tree. `here` is set where the higher address bits lead to `table`.
    ///
    /// A work qubit, `child`, first gets `here && top`, for the high half. XORing `here` into it
    /// turns that into `here && !top`, for the low half. The same two gates backwards clear it.
    fn descend(&mut self, here: Qubit, table: &[u8], address: &[Qubit], target: &[Qubit]) {
        if table.iter().all(|&entry| entry == 0) {
            return;
        }
        let Some((&top, rest)) = address.split_last() else {
            let ones = equals(target, table[0].into()).into_iter().filter(|&(_, one)| one);
            return self.gates.extend(ones.map(|(qubit, _)| Gate::Cx(here, qubit)));
        };
        let ([low, high], child) = (halves(table, rest.len()), self.work(rest.len()));
        self.gates.push(Gate::Ccx(here, top, child));
        self.descend(child, high, rest, target);
        self.gates.push(Gate::Cx(here, child));
        self.descend(child, low, rest, target);
        self.gates.extend([Gate::Cx(here, child), Gate::Ccx(here, top, child)]);
    }

    fn work(&self, index: usize) -> Qubit {
        self.first_work + index as u8
    }
}

fn halves(table: &[u8], half_bits: usize) -> [&[u8]; 2] {
    table.split_at(table.len().min(1 << half_bits)).into()
}

//! Single-steps a forked child, and records the address of every instruction and memory operand.
#![allow(unsafe_code)]

use std::ptr::null_mut;

use iced_x86::{Decoder, DecoderOptions, InstructionInfoFactory, Mnemonic, Register};
use libc::{c_void, pid_t, user_regs_struct};

const LONGEST_INSTRUCTION: usize = 15;

/// One instruction: where it is, and a digest of the addresses that it touches or divides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub(crate) instruction: u64,
    pub(crate) mnemonic: Mnemonic,
    pub(crate) operands: u64,
}

/// A stopped process. Dropping it kills it.
struct Child(pid_t);

/// Traces `work` in one child for each of `secrets`, after `load` has put the secret in place.
///
/// All children are forked from one state and `load` may not allocate, so their heaps are alike.
pub(crate) fn trace<State, Secret>(
    state: &mut State,
    secrets: &[Secret],
    load: impl Fn(&mut State, &Secret),
    work: impl Fn(&State),
) -> Vec<Vec<Step>> {
    stay_on_one_core();
    let mut children = Vec::with_capacity(secrets.len());
    for secret in secrets {
        // SAFETY: the child runs only this thread's code, and ends without returning.
        match unsafe { libc::fork() } {
            0 => {
                load(state, secret);
                // SAFETY: neither call takes a pointer.
                unsafe { libc::ptrace(libc::PTRACE_TRACEME, 0, 0, 0) };
                pause_for_tracer();
                work(std::hint::black_box(state));
                pause_for_tracer();
                // SAFETY: `_exit` is always safe to call.
                unsafe { libc::_exit(0) }
            }
            pid => children.push(Child(pid)),
        }
    }
    children.iter().map(Child::record).collect()
}

#[inline(always)]
fn pause_for_tracer() {
    // SAFETY: a breakpoint only raises SIGTRAP.
    unsafe { core::arch::asm!("int3") };
}

/// A step is several times faster when tracer and child share a core.
fn stay_on_one_core() {
    // SAFETY: an all-zero `cpu_set_t` is the empty set, and its size is passed with it.
    unsafe {
        let mut cores: libc::cpu_set_t = core::mem::zeroed();
        libc::CPU_SET(libc::sched_getcpu().max(0) as usize, &mut cores);
        libc::sched_setaffinity(0, size_of_val(&cores), &cores);
    }
}

impl Child {
    fn record(&self) -> Vec<Step> {
        let (mut steps, mut factory) = (Vec::new(), InstructionInfoFactory::new());
        loop {
            let registers = self.wait_for_registers();
            // SAFETY: the child is a copy of this process, so its code is mapped here too, and
            // every code section is followed by more mapped bytes than an instruction has.
            let code = unsafe { &*(registers.rip as *const [u8; LONGEST_INSTRUCTION]) };
            let instruction =
                Decoder::with_ip(64, code, registers.rip, DecoderOptions::NONE).decode();
            let mnemonic = instruction.mnemonic();
            if mnemonic == Mnemonic::Int3 {
                return steps;
            }
            assert!(
                !instruction.is_invalid() && !instruction.is_vsib(),
                "cannot follow {mnemonic:?}"
            );
            let info = factory.info(&instruction);
            let value = |register, _, _| value_of(&registers, register);
            let addresses =
                info.used_memory().iter().map(|memory| memory.virtual_address(0, value));
            // The time of a division depends on its operands.
            let divides = matches!(mnemonic, Mnemonic::Div | Mnemonic::Idiv);
            let divided = info.used_registers().iter().filter(|_| divides);
            let operands = addresses
                .chain(divided.map(|used| value(used.register(), 0, 0)))
                .fold(0u64, |digest, operand| {
                    digest.rotate_left(21) ^ operand.expect("a known register")
                });
            steps.push(Step { instruction: registers.rip, mnemonic, operands });
            self.request(libc::PTRACE_SINGLESTEP, null_mut());
        }
    }

    fn wait_for_registers(&self) -> user_regs_struct {
        let mut status = 0;
        // SAFETY: `status` is writable.
        assert_eq!(unsafe { libc::waitpid(self.0, &mut status, 0) }, self.0);
        assert!(libc::WIFSTOPPED(status) && libc::WSTOPSIG(status) == libc::SIGTRAP, "{status:#x}");
        // SAFETY: the struct holds only integers.
        let mut registers: user_regs_struct = unsafe { core::mem::zeroed() };
        self.request(libc::PTRACE_GETREGS, (&raw mut registers).cast());
        registers
    }

    fn request(&self, request: libc::c_uint, data: *mut c_void) {
        // SAFETY: `data` is null, or the register struct that the request fills.
        assert_eq!(unsafe { libc::ptrace(request, self.0, null_mut::<c_void>(), data) }, 0);
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        assert!(self.0 > 0, "fork failed");
        // SAFETY: the process is our own child, and `waitpid` accepts a null status.
        unsafe {
            libc::kill(self.0, libc::SIGKILL);
            libc::waitpid(self.0, null_mut(), 0);
        }
    }
}

fn value_of(r: &user_regs_struct, register: Register) -> Option<u64> {
    let general = [
        r.rax, r.rcx, r.rdx, r.rbx, r.rsp, r.rbp, r.rsi, r.rdi, r.r8, r.r9, r.r10, r.r11, r.r12,
        r.r13, r.r14, r.r15,
    ];
    match register {
        Register::FS => Some(r.fs_base),
        _ if register.is_segment_register() => Some(0),
        _ if register.is_gpr() => Some(
            general[register.full_register().number()] & u64::MAX >> (64 - 8 * register.size()),
        ),
        _ => None,
    }
}

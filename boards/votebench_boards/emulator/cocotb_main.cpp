// cocotb's own main program for Verilator, with a waveform that ends at WAVE_PS and so cannot fill a disk.

#if VM_TRACE
#include "Vtop.h"
#include "verilated_vcd_c.h"

struct ShortVcd : VerilatedVcdC {
    void dump(uint64_t time) {
        if (time <= WAVE_PS) VerilatedVcdC::dump(time);
    }
};
#define VerilatedVcdC ShortVcd
#endif

#include "verilator.cpp"

#undef VerilatedVcdC

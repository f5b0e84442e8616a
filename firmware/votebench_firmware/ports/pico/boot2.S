/* The RP2040's second-stage loader. The boot ROM copies these 256 bytes to RAM, checks the CRC that the
 * build puts into the last four, and jumps to the first. They map the flash with the plain read command
 * 03h, which any serial flash knows, and start the program whose vector table follows them.
 */
#define SSI 0x18000000
#define SSI_CTRLR0 0x00
#define SSI_CTRLR1 0x04
#define SSI_SSIENR 0x08
#define SSI_BAUDR 0x14
#define SSI_SPI_CTRLR0 0xF4
#define SCB_VTOR 0xE000ED08
#define VECTORS 0x10000100

    .syntax unified
    .thumb
    .section .boot2, "ax"

    adr r0, settings
next_setting:
    ldmia r0!, {r1, r2}
    str r2, [r1]
    ldr r3, [r0]
    cmp r3, #0
    bne next_setting

    ldmia r2!, {r0, r1} /* the last value written was the vector table: stack, then entry */
    msr msp, r0
    bx r1

    .balign 4
settings: /* address, value */
    .word SSI + SSI_SSIENR, 0                             /* the others change only while it is off */
    .word SSI + SSI_BAUDR, 4                              /* 31 MHz once the system runs at 125 */
    .word SSI + SSI_CTRLR0, 31 << 16 | 3 << 8             /* DFS_32: 32-bit frames; TMOD: EEPROM read */
    .word SSI + SSI_CTRLR1, 0                             /* one frame for each read */
    .word SSI + SSI_SPI_CTRLR0, 3 << 24 | 2 << 8 | 6 << 2 /* XIP_CMD 03h; INST_L 8 bits; ADDR_L 24 bits */
    .word SSI + SSI_SSIENR, 1
    .word SCB_VTOR, VECTORS
    .word 0

    .org 252
    .word 0 /* the CRC */

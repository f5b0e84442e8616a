/* Nucleo-F411RE on its 16 MHz reset clock: USART2 on PA2 (TX) and PA3 (RX), which the board wires to the
 * ST-LINK, and the LED LD2 on PA5. Names and bits are those of ST's stm32f411xe.h.
 */
#include "bench.h"
#include "cortex_m.h"

#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB1ENR REGISTER(0x40023840u)
enum { AHB1ENR_GPIOAEN = 1 << 0, APB1ENR_USART2EN = 1 << 17 };

#define GPIOA_MODER REGISTER(0x40020000u)
#define GPIOA_PUPDR REGISTER(0x4002000Cu)
#define GPIOA_BSRR REGISTER(0x40020018u)
#define GPIOA_AFRL REGISTER(0x40020020u)
enum { MODE_OUTPUT = 1, MODE_ALTERNATE = 2, PULL_UP = 1, AF_USART2 = 7, BSRR_RESET_SHIFT = 16 };
enum { TX_PIN = 2, RX_PIN = 3, LED_PIN = 5 };

#define USART_SR REGISTER(0x40004400u)
#define USART_DR REGISTER(0x40004404u)
#define USART_BRR REGISTER(0x40004408u)
#define USART_CR1 REGISTER(0x4000440Cu)
enum { SR_ORE = 1 << 3, SR_RXNE = 1 << 5, SR_TXE = 1 << 7 };
enum { CR1_RE = 1 << 2, CR1_TE = 1 << 3, CR1_RXNEIE = 1 << 5, CR1_UE = 1 << 13 };

_Static_assert(VB_CLOCK_HZ == 16000000, "the core runs on the internal oscillator");

/* Changes one pin's field and no other: PA13 and PA14 are the debugger's. */
static void set_field(volatile uint32_t *fields, unsigned bits, unsigned pin, uint32_t value)
{
    *fields = (*fields & ~(((1u << bits) - 1u) << bits * pin)) | value << bits * pin;
}

void port_init(void)
{
    RCC_AHB1ENR |= AHB1ENR_GPIOAEN;
    RCC_APB1ENR |= APB1ENR_USART2EN;
    (void)RCC_APB1ENR; /* a peripheral misses writes for a few cycles after its clock is enabled */

    set_field(&GPIOA_AFRL, 4, TX_PIN, AF_USART2);
    set_field(&GPIOA_AFRL, 4, RX_PIN, AF_USART2);
    set_field(&GPIOA_PUPDR, 2, RX_PIN, PULL_UP);
    set_field(&GPIOA_MODER, 2, TX_PIN, MODE_ALTERNATE);
    set_field(&GPIOA_MODER, 2, RX_PIN, MODE_ALTERNATE);
    set_field(&GPIOA_MODER, 2, LED_PIN, MODE_OUTPUT);

    USART_BRR = VB_BAUD_DIVISOR;
    USART_CR1 = CR1_UE | CR1_TE | CR1_RE | CR1_RXNEIE;
}

/* An overrun raises this interrupt too, until SR and then DR are read. */
void port_uart_interrupt(void)
{
    while (USART_SR & (SR_RXNE | SR_ORE))
        vb_receive((uint8_t)USART_DR);
}

void vb_port_send(uint8_t byte)
{
    while (!(USART_SR & SR_TXE)) {
    }
    USART_DR = byte;
}

void port_led(bool lit)
{
    GPIOA_BSRR = 1u << (lit ? LED_PIN : LED_PIN + BSRR_RESET_SHIFT);
}

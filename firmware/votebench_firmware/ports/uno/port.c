/* Arduino Uno: USART0, which the board wires to its USB bridge, and the LED on pin 13 (PB5).
 * Start-up code, vectors and register names come from avr-libc.
 */
#include <avr/interrupt.h>
#include <avr/io.h>

#include "bench.h"

ISR(USART_RX_vect)
{
    vb_receive(UDR0);
}

void vb_port_send(uint8_t byte)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = byte;
}

int main(void)
{
    UBRR0 = VB_BAUD_DIVISOR - 1;
    UCSR0A = _BV(U2X0);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = _BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0);
    (void)UDR0; /* drops a stale byte; QEMU also waits for this read before it delivers any */
    DDRB = _BV(DDB5);
    sei();
    /* It never sleeps: QEMU 7.2 does not get past a SLEEP instruction, and the board saves little by it. */
    for (;;) {
        while (!vb_has_work()) {
        }
        PORTB = _BV(PORTB5);
        while (vb_has_work())
            vb_work();
        PORTB = 0;
    }
}

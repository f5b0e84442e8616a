#define UART_IRQ 20u /* UART0 */

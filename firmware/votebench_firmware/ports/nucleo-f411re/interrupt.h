#define UART_IRQ 38u /* USART2 */

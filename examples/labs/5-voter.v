// Lab 5. This voter trusts channel 0. Make it an 8-bit 2oo3 word voter.
module voter (
    input  wire [7:0] ch0,
    input  wire [7:0] ch1,
    input  wire [7:0] ch2,
    output wire       released,  // two or more channels hold the same word
    output wire [7:0] word,      // that word, or zero
    output wire [2:0] dissent    // bit i: a word is released and channel i differs from it
);
    assign released = 1'b1;
    assign word     = ch0;
    assign dissent  = {ch2 != word, ch1 != word, 1'b0};
endmodule

// An 8-bit 2oo3 word voter with one mistake, which healthy channels never show. Let votebench find it.
module voter (
    input  wire [7:0] ch0,
    input  wire [7:0] ch1,
    input  wire [7:0] ch2,
    output wire       released,  // two or more channels hold the same word
    output wire [7:0] word,      // that word, or zero
    output wire [2:0] dissent    // bit i: a word is released and channel i differs from it
);
    wire agree01 = ch0 == ch1;
    wire agree02 = ch0[6:0] == ch2[6:0];
    wire agree12 = ch1 == ch2;

    assign released = agree01 | agree02 | agree12;
    assign word     = (agree01 | agree02) ? ch0 : agree12 ? ch1 : 8'd0;
    assign dissent  = released ? {ch2 != word, ch1 != word, ch0 != word} : 3'd0;
endmodule

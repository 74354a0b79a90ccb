<instance format="XCSP3" type="CSP">
  <variables>
    <array id="q" size="[6]" note="the column of the queen in each row"> 0..5 </array>
    <array id="c" size="[48]" note="the colour of each vertex of a graph"> 0..2 </array>
  </variables>
  <constraints>
    <block id="dense" class="queens" note="six queens: every pair of rows is constrained">
      <group>
        <intension> and(ne(%0,%1),ne(dist(%0,%1),%2)) </intension>
        <args> q[0] q[1] 1 </args>
        <args> q[0] q[2] 2 </args>
        <args> q[0] q[3] 3 </args>
        <args> q[0] q[4] 4 </args>
        <args> q[0] q[5] 5 </args>
        <args> q[1] q[2] 1 </args>
        <args> q[1] q[3] 2 </args>
        <args> q[1] q[4] 3 </args>
        <args> q[1] q[5] 4 </args>
        <args> q[2] q[3] 1 </args>
        <args> q[2] q[4] 2 </args>
        <args> q[2] q[5] 3 </args>
        <args> q[3] q[4] 1 </args>
        <args> q[3] q[5] 2 </args>
        <args> q[4] q[5] 1 </args>
      </group>
    </block>
    <block id="sparse" class="colouring" note="a graph with few edges, most of them in triangles">
      <group>
        <intension> ne(%0,%1) </intension>
        <args> c[0] c[5] </args>
        <args> c[0] c[6] </args>
        <args> c[0] c[9] </args>
        <args> c[0] c[21] </args>
        <args> c[0] c[45] </args>
        <args> c[1] c[24] </args>
        <args> c[1] c[33] </args>
        <args> c[1] c[44] </args>
        <args> c[1] c[47] </args>
        <args> c[2] c[33] </args>
        <args> c[2] c[36] </args>
        <args> c[2] c[39] </args>
        <args> c[3] c[5] </args>
        <args> c[3] c[13] </args>
        <args> c[3] c[32] </args>
        <args> c[3] c[43] </args>
        <args> c[4] c[7] </args>
        <args> c[4] c[29] </args>
        <args> c[4] c[39] </args>
        <args> c[5] c[9] </args>
        <args> c[5] c[13] </args>
        <args> c[6] c[21] </args>
        <args> c[6] c[25] </args>
        <args> c[7] c[15] </args>
        <args> c[7] c[25] </args>
        <args> c[7] c[29] </args>
        <args> c[7] c[37] </args>
        <args> c[7] c[41] </args>
        <args> c[8] c[20] </args>
        <args> c[8] c[27] </args>
        <args> c[8] c[34] </args>
        <args> c[8] c[40] </args>
        <args> c[8] c[42] </args>
        <args> c[9] c[24] </args>
        <args> c[9] c[45] </args>
        <args> c[10] c[15] </args>
        <args> c[10] c[16] </args>
        <args> c[10] c[20] </args>
        <args> c[10] c[28] </args>
        <args> c[10] c[34] </args>
        <args> c[11] c[12] </args>
        <args> c[11] c[30] </args>
        <args> c[11] c[32] </args>
        <args> c[11] c[35] </args>
        <args> c[11] c[40] </args>
        <args> c[12] c[21] </args>
        <args> c[12] c[32] </args>
        <args> c[12] c[35] </args>
        <args> c[13] c[29] </args>
        <args> c[13] c[43] </args>
        <args> c[14] c[17] </args>
        <args> c[14] c[22] </args>
        <args> c[14] c[30] </args>
        <args> c[14] c[33] </args>
        <args> c[15] c[16] </args>
        <args> c[15] c[41] </args>
        <args> c[16] c[18] </args>
        <args> c[16] c[28] </args>
        <args> c[17] c[22] </args>
        <args> c[17] c[35] </args>
        <args> c[17] c[38] </args>
        <args> c[18] c[23] </args>
        <args> c[18] c[28] </args>
        <args> c[18] c[36] </args>
        <args> c[18] c[38] </args>
        <args> c[18] c[46] </args>
        <args> c[19] c[22] </args>
        <args> c[19] c[37] </args>
        <args> c[19] c[43] </args>
        <args> c[19] c[46] </args>
        <args> c[20] c[28] </args>
        <args> c[20] c[42] </args>
        <args> c[20] c[47] </args>
        <args> c[21] c[25] </args>
        <args> c[22] c[46] </args>
        <args> c[23] c[31] </args>
        <args> c[23] c[41] </args>
        <args> c[23] c[44] </args>
        <args> c[23] c[46] </args>
        <args> c[24] c[44] </args>
        <args> c[24] c[45] </args>
        <args> c[25] c[37] </args>
        <args> c[26] c[27] </args>
        <args> c[26] c[31] </args>
        <args> c[26] c[42] </args>
        <args> c[26] c[46] </args>
        <args> c[27] c[31] </args>
        <args> c[27] c[46] </args>
        <args> c[28] c[47] </args>
        <args> c[29] c[39] </args>
        <args> c[29] c[43] </args>
        <args> c[30] c[33] </args>
        <args> c[30] c[40] </args>
        <args> c[33] c[47] </args>
        <args> c[34] c[40] </args>
        <args> c[35] c[38] </args>
        <args> c[36] c[38] </args>
        <args> c[36] c[39] </args>
        <args> c[37] c[43] </args>
        <args> c[41] c[44] </args>
        <args> c[41] c[47] </args>
      </group>
    </block>
    <intension id="link"> ne(q[0],c[0]) </intension>
  </constraints>
</instance>

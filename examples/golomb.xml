<instance format="XCSP3" type="COP" note="the shortest ruler with 10 marks whose distances all differ">
  <variables>
    <array id="mark" size="[10]"> 0..100 </array>
    <array id="gap" size="[45]" note="the distance between each pair of marks"> 1..100 </array>
  </variables>
  <constraints>
    <intension id="start"> eq(mark[0],0) </intension>
    <group id="distances">
      <intension> eq(%0,sub(%2,%1)) </intension>
      <args> gap[0] mark[0] mark[1] </args>
      <args> gap[1] mark[0] mark[2] </args>
      <args> gap[2] mark[0] mark[3] </args>
      <args> gap[3] mark[0] mark[4] </args>
      <args> gap[4] mark[0] mark[5] </args>
      <args> gap[5] mark[0] mark[6] </args>
      <args> gap[6] mark[0] mark[7] </args>
      <args> gap[7] mark[0] mark[8] </args>
      <args> gap[8] mark[0] mark[9] </args>
      <args> gap[9] mark[1] mark[2] </args>
      <args> gap[10] mark[1] mark[3] </args>
      <args> gap[11] mark[1] mark[4] </args>
      <args> gap[12] mark[1] mark[5] </args>
      <args> gap[13] mark[1] mark[6] </args>
      <args> gap[14] mark[1] mark[7] </args>
      <args> gap[15] mark[1] mark[8] </args>
      <args> gap[16] mark[1] mark[9] </args>
      <args> gap[17] mark[2] mark[3] </args>
      <args> gap[18] mark[2] mark[4] </args>
      <args> gap[19] mark[2] mark[5] </args>
      <args> gap[20] mark[2] mark[6] </args>
      <args> gap[21] mark[2] mark[7] </args>
      <args> gap[22] mark[2] mark[8] </args>
      <args> gap[23] mark[2] mark[9] </args>
      <args> gap[24] mark[3] mark[4] </args>
      <args> gap[25] mark[3] mark[5] </args>
      <args> gap[26] mark[3] mark[6] </args>
      <args> gap[27] mark[3] mark[7] </args>
      <args> gap[28] mark[3] mark[8] </args>
      <args> gap[29] mark[3] mark[9] </args>
      <args> gap[30] mark[4] mark[5] </args>
      <args> gap[31] mark[4] mark[6] </args>
      <args> gap[32] mark[4] mark[7] </args>
      <args> gap[33] mark[4] mark[8] </args>
      <args> gap[34] mark[4] mark[9] </args>
      <args> gap[35] mark[5] mark[6] </args>
      <args> gap[36] mark[5] mark[7] </args>
      <args> gap[37] mark[5] mark[8] </args>
      <args> gap[38] mark[5] mark[9] </args>
      <args> gap[39] mark[6] mark[7] </args>
      <args> gap[40] mark[6] mark[8] </args>
      <args> gap[41] mark[6] mark[9] </args>
      <args> gap[42] mark[7] mark[8] </args>
      <args> gap[43] mark[7] mark[9] </args>
      <args> gap[44] mark[8] mark[9] </args>
    </group>
    <allDifferent id="distinct"> gap[] </allDifferent>
    <intension id="mirror" class="symmetry-breaking"> lt(gap[0],gap[44]) </intension>
  </constraints>
  <objectives>
    <minimize> mark[9] </minimize>
  </objectives>
</instance>

<instance format="XCSP3" type="CSP" note="a sudoku with one solution">
  <variables>
    <array id="x" size="[9][9]"> 1..9 </array>
  </variables>
  <constraints>
    <group id="rows">
      <allDifferent> %... </allDifferent>
      <args> x[0][] </args>
      <args> x[1][] </args>
      <args> x[2][] </args>
      <args> x[3][] </args>
      <args> x[4][] </args>
      <args> x[5][] </args>
      <args> x[6][] </args>
      <args> x[7][] </args>
      <args> x[8][] </args>
    </group>
    <group id="columns">
      <allDifferent> %... </allDifferent>
      <args> x[][0] </args>
      <args> x[][1] </args>
      <args> x[][2] </args>
      <args> x[][3] </args>
      <args> x[][4] </args>
      <args> x[][5] </args>
      <args> x[][6] </args>
      <args> x[][7] </args>
      <args> x[][8] </args>
    </group>
    <group id="boxes">
      <allDifferent> %... </allDifferent>
      <args> x[0..2][0..2] </args>
      <args> x[0..2][3..5] </args>
      <args> x[0..2][6..8] </args>
      <args> x[3..5][0..2] </args>
      <args> x[3..5][3..5] </args>
      <args> x[3..5][6..8] </args>
      <args> x[6..8][0..2] </args>
      <args> x[6..8][3..5] </args>
      <args> x[6..8][6..8] </args>
    </group>
    <instantiation id="clues">
      <list>
        x[0][0] x[0][4] x[0][8]
        x[1][1] x[1][4]
        x[2][2] x[2][6]
        x[3][0] x[3][2] x[3][5] x[3][7] x[3][8]
        x[4][0] x[4][5] x[4][7]
        x[6][2] x[6][4]
        x[7][0] x[7][5] x[7][7]
        x[8][1] x[8][3] x[8][6] x[8][7]
      </list>
      <values> 6 4 5  9 1  2 8  3 4 6 8 1  1 5 6  8 6  5 9 3  7 3 2 5 </values>
    </instantiation>
  </constraints>
</instance>

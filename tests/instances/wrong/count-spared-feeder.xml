<instance format="XCSP3" type="CSP">
<variables>
<var id="a">0 1</var>
<var id="b">0..2 4</var>
<var id="c">-2..2</var>
<var id="d">0..3</var>
</variables>
<constraints>
<ifThenElse>
<count><list>0 b 1 2</list><values>a</values><condition>(eq,0)</condition></count>
<channel>c a c</channel>
<cumulative><origins>c a</origins><lengths>2 1</lengths><heights>1 1</heights><condition>(lt,dist(d,c))</condition></cumulative>
</ifThenElse>
</constraints>
</instance>

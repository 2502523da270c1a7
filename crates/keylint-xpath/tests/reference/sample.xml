<?xml version="1.0"?>
<?style sheet?>
<shop xmlns:p="urn:p" xml:lang="en-GB" code="A 1" open="true"><!--stock--><item xml:id="i1" sku="b-2" qty="3" price="10.50" added="2024-01-31"><name>Red  pen </name><tag>a</tag><tag>b</tag></item><item xml:id="i2" sku="a-1" qty="0" price="0.1" added="2023-12-25+02:00"><name>Crème</name><tag>b</tag></item><item sku="c-3" qty="12" price="1e2" ref="i1 i2" xml:lang="fr"><name/></item><p:note p:by="me" at="2024-03-10T23:30:05.25-05:00" for="P1DT2H" kind="p:memo">one <b>two</b> three<![CDATA[ <4>]]><?hint x y?></p:note></shop>

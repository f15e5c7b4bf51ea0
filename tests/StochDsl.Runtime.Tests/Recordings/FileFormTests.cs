using System.Globalization;
using System.IO.Compression;
using System.Text;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Tests.Recordings;

public class FileFormTests
{
    private const string Rows = "0.5,10\n-1.25,20.5\n2,-30\n";

    private static readonly (double, double)[] Clean = [(0.5, 10), (-1.25, 20.5), (2, -30)];

    [Theory]
    [InlineData("u,y\n" + Rows)]
    [InlineData("u;y\n0.5;10\n-1.25;20.5\n2;-30")]
    [InlineData("u\ty\n0.5\t10\n-1.25\t20.5\n2\t-30")]
    [InlineData("u|y\n0.5|10\n-1.25|20.5\n2|-30")]
    [InlineData("    u      y\n  0.5     10\n-1.25   20.5\n    2    -30  ")]
    [InlineData("u, y\n0.5, 10\n-1.25, 20.5\n2, -30")]
    [InlineData("u,\ty\n0.5,\t10\n-1.25,\t20.5\n2,\t-30")]
    [InlineData("u\t\ty\n0.5\t10\n-1.25\t20.5\n2\t-30")]
    [InlineData("sep=;\nu;y\n0.5;10\n-1.25;20.5\n2;-30")]
    public void AnySeparator(string text) => AssertClean(text);

    [Theory]
    [InlineData("u;y\n0,5;10\n-1,25;20,5\n2;-30")]
    [InlineData("u\ty\n0,5\t10\n-1,25\t20,5\n2\t-30")]
    [InlineData("u y\n0,5 10\n-1,25 20,5\n2 -30")]
    [InlineData("u,y\n\"0,5\",10\n\"-1,25\",\"20,5\"\n2,-30")]
    [InlineData("u;y\n0,500;10,000\n-1,250;20,500\n2,000;-30,000")]
    [InlineData("u,y\n5e-1,1.0E+01\n-1.25D+00,+20.5\n2.,-3e1")]
    [InlineData("u,y\n.5,10\n\u22121.25,20.5\n２,(30)")]
    [InlineData("u,y\n0.5,10\n1.25-,20.5\n2,30-")]
    public void AnyWayToWriteANumber(string text) => AssertClean(text);

    [Theory]
    [InlineData("u,y\r\n0.5,10\r\n-1.25,20.5\r\n2,-30\r\n")]
    [InlineData("u,y\r0.5,10\r-1.25,20.5\r2,-30\r")]
    [InlineData("u,y\r\n0.5,10\n-1.25,20.5\r2,-30\r\n\u001A")]
    [InlineData("u,y\r\r\n0.5,10\r\r\n-1.25,20.5\r\r\n2,-30\r\r\n")]
    [InlineData("u,y,\n0.5,10,\n-1.25,20.5,\n2,-30,\n,,\n,,\n")]
    [InlineData("u,y\n0.5,10,\n-1.25,20.5,,\n2,-30,")]
    [InlineData("\n\nu,y\n\n0.5,10\n  \n-1.25,20.5\n# valve checked\n2,-30\n\n")]
    [InlineData("```csv\nu,y\n" + Rows + "```")]
    public void AnyLineEndsAndEmptyRows(string text) => AssertClean(text);

    [Theory]
    [InlineData("Step test of 3 May\n\nu,y\n" + Rows)]
    [InlineData("Step test,\n,\nu,y\n" + Rows)]
    [InlineData("Operator,Shift B\nRate,10\nGain,2.5\nu,y\n" + Rows)]
    [InlineData("3,2\nu,y\n" + Rows)]
    [InlineData("# by the logger, \"new\n# y,u\nu,y\n" + Rows)]
    [InlineData("# u,y\n" + Rows)]
    [InlineData("% a title\n%u,y\n" + Rows)]
    [InlineData("# u y\n" + Rows)]
    [InlineData("# u y\n0.5 10\n-1.25 20.5\n2 -30")]
    [InlineData("#\tu\ty\tz\n0.5\t10\t1\t\n-1.25\t20.5\t1\t\n2\t-30\t1\t")]
    [InlineData("#\tu\ty\n1\t0.5\t10\n2\t-1.25\t20.5\n3\t2\t-30")]
    [InlineData("# u,y\n0.5 10\n-1.25 20.5\n2 -30")]
    [InlineData("u,y\nV,°C\n" + Rows)]
    [InlineData("u,y\n[1],[m/s]\n" + Rows)]
    [InlineData("u,y\n1,mm\n" + Rows)]
    [InlineData("u,y\nfurlongs,stone\n" + Rows)]
    [InlineData("u y\n----- -----\n0.5 10\n-1.25 20.5\n2 -30")]
    [InlineData("Inputs,Outputs\nu,y\n" + Rows)]
    [InlineData("U,Y\n" + Rows)]
    [InlineData(" \"u\" , \" y \"\n" + Rows)]
    [InlineData("'u','y'\n" + Rows)]
    public void AnythingAboveTheData(string text) => AssertClean(text);

    [Theory]
    [InlineData("date,y,u,note\n2024-05-03 10:00:00,10,0.5,start\n2024-05-03 10:00:01,20.5,-1.25\n2024-05-03 10:00:02,-30,2,\"a, b\"")]
    [InlineData("date;u;y\n03.05.2024;0,5;10\n04.05.2024;-1,25;20,5\n05.05.2024;2;-30")]
    [InlineData("time u y\n2024-05-03 10:00:00 0.5 10\n2024-05-03 10:00:01 -1.25 20.5\n2024-05-03 10:00:02 2 -30")]
    [InlineData("note,u,y\n\"two\nlines\",0.5,10\n5\" pipe,-1.25,20.5\n\"say \"\"no\"\"\",2,-30")]
    [InlineData(",u,y\n0,0.5,10\n1,-1.25,20.5\n2,2,-30")]
    [InlineData("count;u;y\n1,234;0.5;10\nERR;-1.25;20.5\n;2;-30")]
    [InlineData("u,y,note\n0.5,10,ok\n-1.25,20.5,run 500 of 10000, again\n2,-30,ok")]
    public void UnusedColumnsDoNotMatter(string text) => AssertClean(text);

    [Theory]
    [InlineData(Rows, "@1", "@2")]
    [InlineData("A title\n" + Rows, "@1", "@2")]
    [InlineData("A title\n,\n" + Rows, "@1", "@2")]
    [InlineData("Rate,10\n" + Rows, "@1", "@2")]
    [InlineData("u,y\n" + Rows, "@1", "@2")]
    [InlineData("0,1,2\n7,0.5,10\n8,-1.25,20.5\n9,2,-30", "@2", "@3")]
    [InlineData("Flow (l/s) Level (m)\n0.5 10\n-1.25 20.5\n2 -30", "Flow (l/s)", "level(m)")]
    [InlineData("Flow in   Tank level\n0.5 10\n-1.25 20.5\n2 -30", "Flow in", "Tank level")]
    [InlineData("\"Flow in\" \"Tank level\"\n0.5 10\n-1.25 20.5\n2 -30", "Flow in", "Tank level")]
    [InlineData("\"Flow\n(l/s)\",\"Gap （µm）\"\n" + Rows, "Flow (l/s)", "Gap (μm)")]
    [InlineData("t,T\n" + Rows, "t", "T")]
    public void ColumnsByPositionOrLongName(string text, string input, string output) => Assert.Equal(Clean, Log.Load(text).Select(input, output).Pairs());

    [Theory]
    [InlineData(65001, true, "θ °C")]
    [InlineData(65001, false, "θ °C")]
    [InlineData(1200, true, "θ °C")]
    [InlineData(1200, false, "θ °C")]
    [InlineData(1201, true, "θ °C")]
    [InlineData(1201, false, "θ °C")]
    [InlineData(12000, true, "θ °C")]
    [InlineData(1252, false, "Höhe €")]
    [InlineData(1251, false, "Уровень")]
    [InlineData(932, false, "温度")]
    public void AnyEncoding(int codePage, bool marked, string name)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        byte[] bytes = [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes($"u,{name}\n{Rows}")];

        Assert.Equal(Clean, Log.Load(bytes).Select("u", name).Pairs());
    }

    [Theory]
    [InlineData("\"1,234.5\"", 1234.5)]
    [InlineData("\"1.234,5\"", 1234.5)]
    [InlineData("\"-1,234,567\"", -1234567)]
    [InlineData("\"1\u00A0234,5\"", 1234.5)]
    [InlineData("1'234.5", 1234.5)]
    [InlineData("1.234", 1.234)]
    [InlineData("True", 1)]
    public void CellsThatCanMeanOnlyOneThing(string cell, double value) => Assert.Equal(value, Log.Load($"u,y\n1,{cell}\n2,3\n4,5").Select().Output(0, 0));

    [Fact]
    public void AnyCulture()
    {
        var before = CultureInfo.CurrentCulture;
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NumberGroupSeparator, culture.NumberFormat.NegativeSign) = (",", ".", "\u2212");
        try
        {
            CultureInfo.CurrentCulture = culture;
            AssertClean("u,y\n" + Rows);
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void ALongFileFromAStreamThatCannotSeek()
    {
        var packed = new MemoryStream();
        using (var writer = new StreamWriter(new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true)))
        {
            writer.Write("u,y,note\r\n" + string.Concat(Enumerable.Range(0, 40_000).Select(i => $"{i},{(i == 39_000 ? "" : $"{2 * i}")},€\r\n")));
        }

        using var stream = new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        var samples = Recording.Load(stream, "long").Select();

        Assert.Equal(Enumerable.Range(0, 40_000).Select(i => ((double)i, i == 39_000 ? double.NaN : 2 * i)), samples.Pairs());
        Assert.Equal(39_002, Assert.Single(Selection.Warnings(samples)).Line);
    }

    private static void AssertClean(string text)
    {
        var samples = Log.Load(text).Select();
        Assert.Equal(Clean, samples.Pairs());
        Assert.Empty(Selection.Warnings(samples));
    }
}

using System.Text;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Tests.Recordings;

public class MistakeTests
{
    [Theory]
    [InlineData("", "SDPC0201", 0, "is empty")]
    [InlineData("\uFEFF \r\n\r\n", "SDPC0201", 0, "is empty")]
    [InlineData("PK\u0003\u0004", "SDPC0202", 0, "workbook")]
    [InlineData("MATLAB 5.0 MAT-file", "SDPC0202", 0, "MAT-file")]
    [InlineData("u,y\n", "SDPC0203", 1, "no rows of numbers")]
    [InlineData("u,y\n1,2\n\"3,4\n5,6", "SDPC0205", 3, "quotation mark")]
    [InlineData("u,y,note\n1,2,a\n3,4,\"\n5,6,\"\n7,8,b", "SDPC0205", 3, "quotation mark")]
    [InlineData("t, s,u,y\n1.5,2,3\n2.5,3,4", "SDPC0206", 1, "4 names but the rows have 3 cells")]
    [InlineData("u y\n1 2.5 3\n2 3.5 4", "SDPC0206", 1, "2 names but the rows have 3 cells")]
    [InlineData("u,y\n1,2\n3,4\ny,u\n5,6\n7,8", "SDPC0206", 4, "another order")]
    [InlineData("u;y\n1;999\n2;1,234", "SDPC0207", 3, "'1,234' in row 2 of column 'y' is ambiguous")]
    [InlineData("u,y\n1,999.5\n2,\"1,234\"", "SDPC0207", 3, "decimals or thousands")]
    [InlineData("u;y\n1;999,5\n2;1.234", "SDPC0207", 3, "'1.234'")]
    [InlineData("u;y\n0,5;12\n2;1.234", "SDPC0207", 3, "'1.234'")]
    [InlineData("u;y\n1;998\n2;1.002", "SDPC0207", 3, "'1.002'")]
    [InlineData("u,y\n0,5,1,5\n1,5,2,5", "SDPC0207", 3, "some may mark decimals")]
    [InlineData("t,u,level\n1,2,3", "SDPC0210", 1, "no column 'y'. The columns are 't', 'u', 'level'")]
    [InlineData("a,a,y\nu,v\n1,2,\n3,4,", "SDPC0210", 2, "no column 'y'")]
    [InlineData("1,2\n3,4", "SDPC0210", 0, "no header, and 2 columns")]
    [InlineData("u,y,y\n1,2,3", "SDPC0211", 1, "Columns 2 and 3")]
    [InlineData("u,y\n1,about 5\n2,about 6", "SDPC0212", 2, "'about 5'")]
    public void AMistakeIsNamedWithItsPlace(string text, string id, int line, string words)
    {
        var failure = Assert.Throws<RecordingException>(() => Log.Load(text).Select());

        Assert.Equal((id, "log.csv", line), (failure.Id, failure.File, failure.Line));
        Assert.Contains(words, failure.Description);
        Assert.StartsWith(line == 0 ? "log.csv: " : $"log.csv({line},", failure.Message);
    }

    [Theory]
    [InlineData("@3", "SDPC0210")]
    [InlineData("@0", "SDPC0210")]
    [InlineData("@1", "SDPC0213")]
    [InlineData("V", "SDPC0210")]
    public void AWrongChoiceOfColumnIsRefused(string output, string id) =>
        Assert.Equal(id, Assert.Throws<RecordingException>(() => Log.Load("u,y\ns,V\n1,2").Select("u", output)).Id);

    [Theory]
    [InlineData(1, 3)]
    [InlineData(3, null)]
    [InlineData(0, 1)]
    public void RowsOutsideTheRecordingAreRefused(int first, int? last)
    {
        var failure = Assert.Throws<RecordingException>(() => Selection.Select(Log.Load("u,y\n1,2\n3,4"), Log.Settings() with { FirstRow = first, LastRow = last }));

        Assert.Equal("SDPC0214", failure.Id);
        Assert.Contains("has 2 rows", failure.Message);
    }

    [Fact]
    public void OnlyASignalOfSizeOneMayGoByItsBareName()
    {
        var recording = Log.Load("u,y,u[2]\n1,2,3");
        ColumnChoice first = new("u[1]", "u[1]"), second = new("u[2]", "u[2]");

        Assert.Equal(1, Selection.Select(recording, Log.Settings() with { Inputs = [first] }).Input(0, 0));
        Assert.Equal("SDPC0210", Assert.Throws<RecordingException>(() => Selection.Select(recording, Log.Settings() with { Inputs = [first, second] })).Id);
    }

    [Fact]
    public void AFileIsReadByPathAndAMissingOneIsNamed()
    {
        var folder = Directory.CreateTempSubdirectory();
        try
        {
            string path = Path.Combine(folder.FullName, "log.csv");
            Assert.Contains("does not exist", Assert.Throws<RecordingException>(() => Recording.Load(path)).Message);
            Assert.Contains("is a folder", Assert.Throws<RecordingException>(() => Recording.Load(folder.FullName)).Message);

            File.WriteAllText(path, "u,y\n1,2", Encoding.Unicode);
            Assert.Equal([(1, 2)], Recording.Load(path).Select().Pairs());
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    [Theory]
    [InlineData("1", 300_000, "longer than 250000 characters")]
    [InlineData("1,", 3_000, "more than 2000 columns")]
    [InlineData("title\n", 2_000, "in its first 1000 rows")]
    public void LimitsAreStated(string piece, int times, string words) =>
        Assert.Contains(words, Assert.Throws<RecordingException>(() => Log.Load(string.Concat(Enumerable.Repeat(piece, times)) + "\n1,2")).Message);

    [Fact]
    public void TooManyRowsAreRefused()
    {
        var part = Recording.FromColumns(("u", new double[100_000]));

        Assert.Contains("more than 10000000 rows", Assert.Throws<RecordingException>(() => Recording.Combine([.. Enumerable.Repeat(part, 101)])).Message);
    }

    [Fact]
    public void TextFromTheFileCannotDriveATerminal() =>
        Assert.DoesNotContain('\u001B', Assert.Throws<RecordingException>(() => Log.Load("u,\u001B[2J\n1,2").Select()).Message);

    [Fact]
    public void ColumnsOfDifferentLengthsAreRefused() =>
        Assert.Contains("'y' has 1 values but 'u' has 2", Assert.Throws<ArgumentException>(() => Recording.FromColumns(("u", [1, 2]), ("y", [3]))).Message);
}

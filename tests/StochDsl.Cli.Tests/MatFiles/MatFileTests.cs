using StochDsl.Cli.MatFiles;
using StochDsl.Runtime;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Cli.Tests.MatFiles;

public class MatFileTests : Workspace
{
    private static readonly DataSettings Settings = new() { Lag = 1, Inputs = [new("u", "u")], Outputs = [new("y", "y")] };
    private static readonly double[] U = [1, 0, 3], Y = [0.5, -2, 1e-9];
    private static readonly MatWriter Mat = new();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void VectorsOfEveryVersion(bool bigEndian)
    {
        MatWriter mat = new(bigEndian);
        byte[][] variables = [mat.Matrix("Ts", 1, 1, 0.1), mat.Table("notes"), mat.Bytes("u", 1, 0, 3), mat.Matrix("gains", 1, 2, 7, 8), mat.Matrix("y", 1, 3, Y)];

        AssertRead(mat.File(variables));
        AssertRead(mat.File([.. variables.Select(mat.Compressed)]));
        AssertRead([.. mat.Level4("u", U), .. mat.Level4("y", Y)]);
    }

    [Fact]
    public void AMatrixByPositionOrComponentWhicheverWayItLies()
    {
        DataSettings byPosition = Settings with { Inputs = [new("u", null, 1)], Outputs = [new("y", null, 2)] };

        AssertRead(Mat.File(Mat.Matrix("other", 3, 1, 9, 9, 9), Mat.Matrix("data", 3, 2, [.. U, .. Y])), byPosition);
        AssertRead(Mat.File(Mat.Matrix("data", 2, 3, [.. U.Zip(Y).SelectMany(pair => (double[])[pair.First, pair.Second])])), byPosition);
        AssertRead(Mat.File(Mat.Matrix("u", 3, 1, U), Mat.Matrix("y", 3, 2, [9, 9, 9, .. Y])), Settings with { Outputs = [new("y[2]", "y[2]")] });
        AssertRead("  1.0e+00 5.0e-01\n  0.0e+00 -2.0e+00\n  3.0e+00 1.0e-09\n"u8.ToArray(), byPosition);
    }

    [Fact]
    public void FieldsOfAStructAndTheirTime()
    {
        byte[] file = Mat.File(Mat.Struct("out", ("time", Mat.Matrix("", 3, 1, 20, 10, 0)), ("u", Mat.Matrix("", 3, 1, [.. Enumerable.Reverse(U)])), ("y", Mat.Matrix("", 3, 1, [.. Enumerable.Reverse(Y)]))));

        AssertRead(file);
        AssertRead(file, Settings with { Outputs = [new("y", "out.y")] });
    }

    /// <summary>The input is logged a step later than the output, so only their own times bring them together.</summary>
    [Fact]
    public void EachStructureOfSimulinkHasItsOwnTime()
    {
        static byte[] Logged(string name, double[] times, double[] values) => Mat.Struct(name,
            ("time", Mat.Matrix("", 4, 1, times)), ("signals", Mat.Struct("", ("values", Mat.Matrix("", 4, 1, values)))));
        byte[] file = Mat.File(Logged("y", [0, 10, 20, 30], [9, .. Y]), Logged("u", [10, 20, 30, 40], [.. U, 9]));
        File.WriteAllBytes(PathOf("log.mat"), file);

        AssertRead(
            file, Settings with { SampleSeconds = 10, Inputs = [new("u", "u.signals.values")], Outputs = [new("y", "y.signals.values")] });
        Assert.Equal(["y.signals.values", "u.signals.values"],
            Ask("new", PathOf("a.sdpc"), "--data", PathOf("log.mat")).At("columns").AsArray().Select(column => column!.Text("name")));
    }

    [Fact]
    public void TheToolKnowsItByItsExtension()
    {
        File.WriteAllBytes(PathOf("Log.MAT"), Mat.File(Mat.Matrix("u", 3, 1, U), Mat.Matrix("y", 3, 1, Y)));

        Assert.Equal(["u", "y"],
            Cli.Loading.Setup.Load(PathOf("Log.MAT"), new(new(TextWriter.Null, isTerminal: false, Timeout.InfiniteTimeSpan))).Columns);
    }

    [Fact]
    public void WhatCannotBeReadSaysWhatToDo()
    {
        byte[] hdf5 = Mat.File();
        hdf5[125] = 2;

        Assert.Contains("-v7", Refusal(hdf5, "SDPC0209"));
        Assert.Contains("only 'T'", Refusal(Mat.File(Mat.Table("T")), "SDPC0203"));
        Assert.Contains("not arrays of 3 real numbers: 'y'", Refusal(Mat.File(Mat.Matrix("u", 3, 1, U), Mat.Matrix("t", 3, 1, 0, 1, 2), Mat.Matrix("y", 2, 1, 1, 2)), "SDPC0210"));
        Assert.Contains("cut off", Refusal(Mat.File(Mat.Matrix("u", 3, 1, U), Mat.Matrix("y", 3, 1, Y))[..^5], "SDPC0209"));
        Assert.Contains("save -v7", Refusal("# Created by Octave 8\n# name: u\n# type: matrix\n 1\n 2\n\n# name: y\n# type: matrix\n 3\n 4\n"u8.ToArray(), "SDPC0202"));
    }

    [Fact]
    public void AFileThatWouldUnpackPastTheLimitsIsRefusedBeforeItDoes()
    {
        byte[] Claiming(int rows) => Mat.Array("y", 6, [rows, 1], Mat.Words(2, rows));
        byte[] Sized(byte[] variable, int bytes) => Mat.Compressed([.. Mat.Words(14, bytes), .. variable[8..], .. Enumerable.Range(0, 30_000).SelectMany(BitConverter.GetBytes)]);

        Assert.Contains("2 GB", Refusal(Mat.File(Sized(Claiming(5), 2_100_000_000)), "SDPC0204"));
        Assert.Contains("10000000 rows", Refusal(Mat.File(Sized(Claiming(11_000_000), 11_000_100)), "SDPC0204"));
    }

    /// <summary>STOCHDSL_FUZZ sets the number of inputs.</summary>
    [Fact]
    public void AMutatedFileGivesARecordingOrANumberedError()
    {
        int count = int.TryParse(Environment.GetEnvironmentVariable("STOCHDSL_FUZZ"), out int asked) ? asked : 2_000, read = 0;
        byte[] variables = [.. Mat.Bytes("u", 1, 0, 3), .. Mat.Table("T"), .. Mat.Matrix("y", 3, 1, Y)], nested = Mat.Struct("s", ("u", Mat.Matrix("", 1, 3, U)), ("y", Mat.Matrix("", 3, 1, Y)));
        for (int n = 0; n < count; n++)
        {
            Random random = new(n);
            byte[] Mutated(byte[] seed)
            {
                byte[] bytes = seed[..(random.Next(10) == 0 ? 1 + random.Next(seed.Length) : seed.Length)];
                for (int edits = random.Next(1, 4); edits > 0; edits--)
                {
                    bytes[random.Next(bytes.Length)] = random.GetItems<byte>([0, 1, 2, 4, 14, 127, 255, (byte)random.Next(256)], 1)[0];
                }

                return bytes;
            }

            byte[] file = (n % 5) switch
            {
                0 => Mat.File(Mutated(variables)),
                1 => Mat.File(Mutated(nested)),
                2 => Mat.File(Mat.Compressed(Mutated(nested))),
                3 => Mat.File(Mutated(Mat.Compressed(nested))),
                _ => Mutated([.. Mat.Level4("u", U), .. Mat.Level4("y", Y)]),
            };
            Exception? failure = Record.Exception(() => read += Math.Sign(Selection.Select(Load(file), Settings).Rows));
            Assert.True(failure is null or RecordingException, $"Input {n}, {Convert.ToBase64String(file)}: {failure}");
        }

        Assert.InRange(read, count / 10, count - (count / 10));
    }

    private static Recording Load(byte[] file) => MatFile.Load(new MemoryStream(file), "log.mat");

    private static void AssertRead(byte[] file, DataSettings? settings = null)
    {
        Samples samples = Selection.Select(Load(file), settings ?? Settings);
        Assert.Equal([.. U, .. Y], [.. samples.Signal(0), .. samples.Signal(1)]);
    }

    private static string Refusal(byte[] file, string id)
    {
        RecordingException refusal = Assert.Throws<RecordingException>(() => Selection.Select(Load(file), Settings));
        Assert.Equal(id, refusal.Id);
        return refusal.Description;
    }
}

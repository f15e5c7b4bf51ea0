using System.Runtime.Intrinsics.X86;
using StochDsl.Cli.Compilation;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Loading;
using StochDsl.Native;
using StochDsl.Runtime;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Building;

/// <summary>Compiles a controller ahead of time, in a folder that lasts for that alone.</summary>
internal static class LibraryProject
{
    /// <summary>Left to itself, the compiler writes for processors that have no AVX2 and no fused multiply-add.</summary>
    public static bool CanUseAvx2 => Avx2.IsSupported && Fma.IsSupported && Bmi2.IsSupported;

    /// <param name="model">The one to build in, if any.</param>
    /// <exception cref="ToolException">It cannot be compiled here.</exception>
    public static byte[] Compile(Setup setup, LibraryName name, LibraryTexts texts, IdentifiedModel? model, bool usesAvx2)
    {
        DirectoryInfo? folder = null;
        try
        {
            folder = Directory.CreateTempSubdirectory("stochdsl-build-");
            string In(string file) => Path.Combine(folder.FullName, file);
            File.WriteAllText(In("library.csproj"), texts.Project(usesAvx2 ? "x86-64-v3" : ""));
            File.WriteAllText(In("Controller.cs"), ControllerAssembly.SourceOf(setup.File));
            File.WriteAllText(In("Exports.cs"), texts.Exports(setup.Changes));
            model?.Save(In("model.json"));
            Directory.CreateDirectory(In("references"));
            foreach (Type type in (Type[])[typeof(Library), typeof(Controller), typeof(MathNet.Numerics.Precision)])
            {
                File.Copy(type.Assembly.Location, In($"references/{Path.GetFileName(type.Assembly.Location)}"));
            }

            return File.ReadAllBytes(Path.Combine(Sdk.Publish(folder.FullName, setup.File.Path), name.Binary));
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            throw new ToolException(Mistake.CannotBuild, Path.GetTempPath(),
                $"The build cannot use this folder: {FileFault.CauseOf(failure)}. Make room, or name another in TMPDIR.");
        }
        finally
        {
            Remove(folder);
        }
    }

    private static void Remove(DirectoryInfo? folder)
    {
        try
        {
            folder?.Delete(recursive: true);
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            // A virus scanner may still hold a file, and the library is sound all the same.
        }
    }
}

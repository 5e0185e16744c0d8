# CPack runs this on the finished package, to undo two things that it has no setting for.
function(run)
    execute_process(COMMAND ${ARGV} OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
endfunction()

set(files "${CPACK_TOPLEVEL_DIRECTORY}/unpacked")
run(dpkg-deb --raw-extract "${CPACK_PACKAGE_FILES}" "${files}")

# These call ldconfig, which a layer does not need. With a postrm, dpkg would keep the package's
# record and that script after a removal.
file(REMOVE "${files}/DEBIAN/postinst" "${files}/DEBIAN/postrm")

# Folders would else have the builder's umask.
run(chmod -R u=rwX,go=rX "${files}")

run(dpkg-deb --root-owner-group --build "${files}" "${CPACK_PACKAGE_FILES}")
file(REMOVE_RECURSE "${files}")
